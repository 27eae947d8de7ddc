// Random trees with symbolic links, hard links, odd names and modes, and the steps that copy from them.
import { randomUUID } from "node:crypto";
import { chmodSync, linkSync, lutimesSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import fc from "fast-check";
import type { Target } from "../../../provider/target";
import { BASE } from "../buildkit/support";
import { scratch } from "../../support/tree";

// `a-b` and `a.b` sort before `a/b` by their bytes, and after it for BuildKit. So do the two scripts in UTF-16 and UTF-8.
const FOLDERS = ["a", "a-b", "a b", "[id]", "é"];
const FILES = [
  "a.b",
  "f.js",
  "g.js",
  "x.log",
  "100%+1,",
  "\uff21",
  "😀",
  "line\nbreak",
  "back\\slash",
  "-",
  "n".repeat(120),
];
const MODES = [0o644, 0o644, 0o600, 0o755, 0o444, 0o4755, 0o2750, 0o1777];

const oneOf = <Value>(...values: Value[]) => fc.constantFrom(...values);

const item = fc.record({
  folders: fc.array(oneOf(...FOLDERS), { maxLength: 2 }),
  name: oneOf(...FILES),
  kind: oneOf(
    "file",
    "file",
    "file",
    "empty",
    "hard link",
    "hard link",
    "link",
    "folder link",
    "rooted link",
    "dangling",
    "folder",
  ),
  mode: oneOf(...MODES),
  /** Picks what a link leads to. */
  other: fc.nat(50),
  /** Before or after the epoch of the build. */
  time: oneOf(1_000_000_000, 1_200_000_000.25, 1_700_000_000),
});

const step = fc.record({
  form: oneOf(
    "COPY",
    "COPY",
    "COPY --link",
    "COPY --parents",
    "COPY --exclude=*.js",
    "COPY --from=extra",
    "ADD",
    "mount",
  ),
  source: oneOf("all", "folder", "folder", "file", "wildcard"),
  pick: fc.nat(50),
});

export const randomProject = fc.record({
  items: fc.array(item, { minLength: 12, maxLength: 30, size: "max" }),
  steps: fc.array(step, { minLength: 2, maxLength: 4 }),
  ignored: fc.subarray(["**/*.log", "a/a-b", "a b", "!a b/**/f.js", "*/g.js"]),
});
export type RandomProject = typeof randomProject extends fc.Arbitrary<infer Value> ? Value : never;

const isNeverIgnored = (path: string): boolean => !/\.log|g\.js|a b|a-b/.test(path);

/** Returns a directory and its targets. */
export function writeProject({ items, steps, ignored }: RandomProject): [string, Record<string, Target>] {
  // buildx finds its stored copy by the folder's name, and a copy that is used again keeps wrong times for its folders.
  const context = randomUUID();
  const root = scratch({ [`${context}/first`]: "first", [`${context}/.dockerignore`]: ignored.join("\n") });
  const [files, all] = [["first"], new Map<string, number>()];
  const at = (path: string): string => `${root}/${context}/${path}`;
  for (const { folders, name, kind, mode, other, time } of items) {
    const [path, folder] = [[...folders, kind === "dangling" ? "dangling" : name].join("/"), folders.join("/")];
    const reachable = kind === "hard link" ? files : files.filter(isNeverIgnored);
    const file = reachable[other % reachable.length]!;
    if (all.has(path)) continue;
    mkdirSync(at(folder), { recursive: true });
    all.set(path, time).set(folder, time);
    const links: Record<string, string> = {
      link: posix.relative(`/${folder}`, `/${file}`),
      "folder link": posix.relative(`/${folder}`, posix.dirname(`/${file}`)) || ".",
      "rooted link": `/${file}`,
      dangling: "../nowhere",
    };
    if (links[kind]) symlinkSync(links[kind], at(path));
    else if (kind === "hard link") linkSync(at(file), at(path));
    else if (kind === "folder") mkdirSync(at(path));
    else writeFileSync(at(files[files.push(path) - 1]!), kind === "file" ? path : "");
    if (!links[kind]) chmodSync(at(path), mode | (kind === "folder" ? 0o700 : 0));
  }
  // A name that is not UTF-8.
  writeFileSync(Buffer.concat([Buffer.from(at("latin-")), Buffer.of(0xe9)]), "latin");
  for (const [path, time] of all) lutimesSync(at(path), time, time);

  const nameable = [...all.keys(), "first"].filter(
    (path) => path && isNeverIgnored(path) && !/[\n\\[]|dangling/.test(path),
  );
  const lines = steps.map(({ form, source, pick }, index) => {
    const path = nameable[pick % nameable.length]!;
    const sources: Record<string, string> = {
      all: ".",
      folder: posix.dirname(path),
      file: path,
      wildcard: `${posix.dirname(path)}/[^d]*`,
    };
    if (form === "mount") return `RUN --mount=source=${posix.dirname(path)},target=/m cp -a /m /${index}`;
    return `${form} ${JSON.stringify([sources[source], `/${index}/`])}`;
  });
  const base = steps.some(({ form }) => form === "mount") ? BASE : "scratch";
  writeFileSync(`${root}/Dockerfile`, [`FROM ${base}`, ...lines, ""].join("\n"));
  return [root, { app: { context, dockerfile: "../Dockerfile", contexts: { extra: context } } }];
}
