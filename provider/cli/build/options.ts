// Turns the flags of `build` into the options that a program would give to `Bake` or `Compose`.
import { declareDefinition, membersOf } from "../../declare";
import { resolveDefinition } from "../../definition";
import type { DefinitionValues, Spec } from "../../spec";
import { cut } from "../../target";
import { BakeError } from "../../text";
import { TARGET_OPTIONS, pairsOf, requestOf, type Command, type Invocation } from "../command";
import { ONLY_FLAG, onlyByTarget } from "../only-flags";
import type { BuildProgress } from "./progress";

export interface ImageToBuild {
  spec: Spec;
  /** The targets that must be built first. */
  needs: string[];
}

export const BUILD_OPTIONS: Command["options"] = {
  ...TARGET_OPTIONS,
  push: { summary: "Push the images. Without this, nothing is pushed" },
  load: { summary: "Load the tagged images into the Docker engine" },
  only: ONLY_FLAG,
  verify: { summary: "Build with and without --only, and list the paths in which the images differ" },
  reuse: { summary: "With --push: take an image of the same sources, or leave one for a later `reuse`" },
  needs: { value: "TARGET=OTHER", summary: "As the option `needs`: build OTHER first" },
  volatile: { value: "NAME", summary: "As the option `volatile`: a variable that is no part of the fingerprint" },
  reproducible: { summary: "As the option `reproducible`: set all file times to 0" },
  "track-base-images": { summary: "As the option `trackBaseImages`, for --reuse" },
  builder: { value: "NAME", summary: "Use this builder instead of the current one" },
  allow: { value: "ENTITLEMENT", summary: "Grant an entitlement, such as network.host or fs.read=PATH" },
  verbose: { summary: "Show the whole build log" },
  json: { summary: "Print JSON, with each image's digest, references and fingerprint" },
};

export function valuesOf(invocation: Invocation): DefinitionValues {
  const { has, all } = invocation;
  const clash = ["push", "load", "reuse", "needs"].find(has);
  if (has("verify") && clash)
    throw new BakeError(`--verify only compares images, so it cannot be combined with --${clash}`);
  if (has("verify") && !has("only")) throw new BakeError("--verify needs --only");
  if (has("reuse") && !has("push"))
    throw new BakeError("--reuse needs --push, since a registry keeps the images to reuse");
  if (all("file").includes("-")) throw new BakeError("build cannot read a definition from stdin; give -f a file");

  // A program pushes and loads through its options, which leave the targets as they are.
  const request = requestOf({ ...invocation, has: (flag) => flag !== "push" && flag !== "load" && has(flag) });
  // Resolving here gives errors that name the flags, and not a program's options.
  const only = onlyByTarget(invocation, request, resolveDefinition(request));
  const overrides = request.overrides!.flatMap((text): [string, string][] => {
    // As in buildx, `--set api.args.NAME` takes the value from the environment.
    const [key, value = process.env[key.replace(/^.*?\.args\./, "")]] = cut(text, "=");
    return value === undefined ? [] : [[key, value]];
  });
  const { directory, files, targets, variables, compose } = request;
  const listed = (flag: string) => (has(flag) ? all(flag) : undefined);
  return {
    ...{ directory, files, variables, only },
    ...(compose ? { ...compose, services: targets } : { targets }),
    set: grouped(overrides),
    needs: grouped(pairsOf(invocation, "needs", "TARGET=OTHER")),
    push: has("push"),
    load: has("load") || undefined,
    reuse: has("reuse") || undefined,
    reproducible: has("reproducible") || undefined,
    trackBaseImages: has("track-base-images") || undefined,
    verbose: has("verbose") || undefined,
    volatile: listed("volatile"),
    allow: listed("allow"),
    builder: all("builder").at(-1),
  };
}

/** The images by target, each after those that it needs. */
export function declareImages(
  { has }: Invocation,
  values: DefinitionValues,
  progress: BuildProgress,
): Map<string, ImageToBuild> {
  const declared = declareDefinition(has("compose") ? "Compose" : "Bake", "build", { values, secrets: [] });
  for (const warning of declared.warnings) progress.warn(warning);
  const specs = membersOf("build", declared);
  return new Map([...declared.order].map(([name, needs]) => [name, { spec: specs.get(name)!, needs }]));
}

function grouped(pairs: [string, string][]): Record<string, string[]> {
  const lists = new Map<string, string[]>();
  for (const [key, value] of pairs) lists.set(key, [...(lists.get(key) ?? []), value]);
  return Object.fromEntries(lists);
}
