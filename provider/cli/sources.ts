// `pulumi-bake sources`: the files that a build reads, those that `only` leaves out, and the reason for one path.
import { lstatSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import {
  explainPath,
  fingerprintOf,
  gitIgnoredNotes,
  openDisk,
  scanSources,
  type Explanation,
  type Sources,
} from "../sources";
import { BakeError } from "../text";
import { TARGET_OPTIONS, requestOf, toJson, warn, type Command } from "./command";
import { foldFolders } from "./fold-folders";
import { singleBuild } from "./single-build";

export const command: Command = {
  options: {
    ...TARGET_OPTIONS,
    only: { value: "PATTERN", summary: "As the option `only`: a pattern as in .dockerignore, or package:DIR" },
    "left-out": { summary: "List what --only takes away from the build instead" },
    why: { value: "PATH", summary: "Say what includes this file, or what leaves it out" },
    json: { summary: "Print JSON, with the fingerprint" },
  },
  async run(invocation) {
    const { has, all } = invocation;
    if (has("left-out") && !has("only")) throw new BakeError("--left-out needs --only");
    if (has("left-out") && has("why")) throw new BakeError("--left-out and --why cannot be combined");
    const request = requestOf(invocation);
    const build = singleBuild(request);
    const options = has("only") ? { only: { [build.name]: all("only") } } : {};
    const sources = await scanSources(build, openDisk(request.environment), options);
    const paths = sources.files();
    const notes = new Set([...sources.notes, ...notesWithoutOnly(sources, paths)]);
    warn({ warnings: [...notes, ...sources.problems.map(({ text }) => text)] });

    const shown = (path: string) => relative(request.directory, path).replaceAll(sep, "/") || ".";
    const files = paths.map(shown);
    const leftOut = has("left-out") ? sources.leftOut().map(shown) : undefined;
    const absolute = all("why").map((path) => resolve(request.directory, path));
    const why = has("why") ? absolute.map((path) => explain(sources, paths, path, shown(path))) : undefined;
    if (has("json")) return toJson({ fingerprint: fingerprintOf(build, sources), files, leftOut, why });
    const lines = why?.flatMap((each) => each.lines) ?? (leftOut ? foldFolders(leftOut, files) : files);
    return lines.map((line) => `${line}\n`).join("");
  },
};

/** A plan asks Git only about a context with `only`, as a process for each context would slow every preview. */
function notesWithoutOnly({ matched }: Sources, files: string[]): string[] {
  return [...new Set(matched.map(({ context }) => context))]
    .filter(({ only }) => !only)
    .flatMap((context) =>
      gitIgnoredNotes(context, (path) => {
        const ignored = resolve(context.root.prefix, path);
        return files.some((file) => file === ignored || file.startsWith(ignored + sep));
      }),
    );
}

function explain(sources: Sources, files: string[], path: string, shown: string): Explanation {
  const found = explainPath(sources.matched, path, shown);
  if (found?.isRead) return found;
  if (files.includes(path)) return { isRead: true, lines: [`${shown} is included: it defines the build.`] };
  const cause = lstatSync(path, { throwIfNoEntry: false })
    ? "it is in no context that the target's stages read"
    : "there is no such file";
  return found ?? { isRead: false, lines: [`${shown} is left out: ${cause}.`] };
}
