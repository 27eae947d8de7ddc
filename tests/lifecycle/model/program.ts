// The program of one stack: two images, with their options and their files.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../../support/tree";

export const KEYS = ["a", "b"] as const;
export const TAGS = ["latest", "version", "second", "immutable", "fingerprint"] as const;
/** `own` values belong to one image of one stack, and `shared` ones to all. A step fails on the `wrong` one. */
export const SECRETS = ["own 1", "own 2", "shared 1", "shared 2", "unset", "undeclared", "wrong"] as const;

export const DEFAULTS = {
  /** The resource's name is made from this. */
  generation: 0,
  present: true,
  /** The file that ends up in the image, and one that only an earlier stage copies. */
  text: 0,
  scratch: 0,
  readable: true,
  /** An arg that becomes a label, and one that nothing reads. */
  arg: 0,
  unused: 0,
  isArgSecret: false,
  /** Whether the last stage declares a secret arg, which its history then shows. */
  leaks: false,
  /** Where the step that mounts the secret stands: before the file is copied, or after. */
  mounts: "never" as "never" | "first" | "last",
  secret: "own 1" as (typeof SECRETS)[number] | "dummy",
  trigger: 0,
  tags: ["latest"] as (typeof TAGS)[number][],
  /** It is part of each immutable tag, and is raised only where the rules allow such a tag to be stuck. */
  release: 0,
  reuse: false,
  deleteOnDestroy: false,
  cache: "inline" as "inline" | "max" | false,
  /** Whether it has a registry cache of its own, which both stacks use. */
  exportsCache: false,
  tracksBase: false,
  buildOnPreview: false,
  ignoresSources: false,
};
export type Settings = typeof DEFAULTS;
export type Key = (typeof KEYS)[number];

export interface Program {
  stack: number;
  images: Record<Key, Settings>;
  /** The version of the base image when the program runs. */
  base: number;
  /** Whether it takes its images from the other stack, and may not build. */
  promotes?: boolean;
  /** Which copy of the checkout is used, and whether options come as Outputs. */
  isElsewhere?: boolean;
}

/** In two ordinary registries, in one whose tags are immutable, and that of the base image. */
export type Repositories = Record<"first" | "second" | "immutable" | "base", string>;

export const HIDDEN = "always-hidden";
export const nameOf = (key: Key, { generation }: Settings) => `${key}${generation}`;
export const argOf = (key: Key, { arg }: Settings) => (arg ? `plum-${key}-${arg}` : "");
export const present = ({ images }: Program) => KEYS.filter((key) => images[key].present);

export function secretOf(key: Key, { stack, images }: Program): string {
  const { secret } = images[key];
  if (secret === "unset" || secret === "undeclared") return "";
  return `token-${secret.replace("own ", `${stack}${key}-`).replace(" ", "-")}`;
}

/** Each stack has tags of its own, but for `{fingerprint}`. */
export function tagNames(key: Key, program: Program, { first, second, immutable }: Repositories) {
  const { text, scratch, readable, arg, unused, leaks, mounts, trigger, release, tracksBase } = program.images[key];
  const own = `s${program.stack}${key}`;
  // As a team with immutable tags must, it gives each version of its sources a tag of its own.
  const sources = [text, scratch, +readable, arg, unused, +leaks, mounts, trigger, tracksBase ? program.base : "x"];
  const kind = secretOf(key, program) ? "set" : program.images[key].secret;
  const version = [own, ...sources, kind, release].join(".");
  return {
    latest: `${first}:${own}`,
    version: `${first}:${version}`,
    second: `${second}:${own}`,
    immutable: `${immutable}:${version}`,
    fingerprint: `${immutable}:${key}-${release}-{fingerprint}`,
  };
}

/** The options of one image, but for its paths. `hide` wraps what is secret. */
export function optionsOf(key: Key, program: Program, repositories: Repositories, hide: (text: string) => unknown) {
  const image = program.images[key];
  const { reuse, deleteOnDestroy, buildOnPreview, cache } = image;
  const { first, second, immutable } = repositories;
  const [names, arg, secret] = [tagNames(key, program, repositories), argOf(key, image), secretOf(key, program)];
  const own = [`type=registry,ref=${second}:${key}-cache`];
  return {
    tags: image.tags.map((tag) => names[tag]),
    // Without an arg of their own, the two images can be one.
    args: { ...(arg && { A: image.isArgSecret ? hide(arg) : arg }), UNUSED: `${image.unused}`, OTHER: hide(HIDDEN) },
    ...(image.secret !== "undeclared" && { secret: ["id=key,env=NOT_SET"] }),
    ...(secret && { secrets: { key: hide(secret) } }),
    ...(image.trigger && { triggers: [image.trigger] }),
    ...(image.exportsCache && { cacheTo: own, cacheFrom: own }),
    ...(program.promotes && { requireReuse: true, reuseFrom: [first, second, immutable] }),
    ...{ reuse, deleteOnDestroy, buildOnPreview, cache, trackBaseImages: image.tracksBase },
  };
}

/** Each RUN notes when it ran, and the one that mounts the secret copies it into the image. */
export function dockerfileOf({ mounts, leaks }: Settings, { base }: Repositories): string {
  const mounting = [
    "RUN --mount=type=secret,id=key cat /run/secrets/key > /key; cat /proc/uptime > /mounted-at",
    "RUN ! grep -q wrong /key",
  ];
  return [
    ...["FROM scratch AS all", "ARG OTHER", "COPY f scratch /", `FROM ${base}:1`, "RUN cat /proc/uptime > /patched-at"],
    ...(mounts === "first" ? mounting : []),
    "COPY --from=all f /",
    ...(mounts === "last" ? mounting : []),
    ...(leaks ? ["ARG OTHER"] : []),
    ...["ARG A", "LABEL a=$A", ""],
  ].join("\n");
}

export function writeContext(folder: string, image: Settings, repositories: Repositories): void {
  writeTree(folder, { Dockerfile: dockerfileOf(image, repositories), f: `${image.text}`, scratch: `${image.scratch}` });
  chmodSync(join(folder, "f"), image.readable ? 0o644 : 0o600);
}
