import { relative, sep } from "node:path";
import { describeSources } from "../sources";
import { BakeError } from "../text";
import { onlyBuild } from "./build";
import { TARGET_OPTIONS, note, requestOf, toJson, warn, type Command } from "./command";

export const command: Command = {
  options: {
    ...TARGET_OPTIONS,
    only: { value: "PATTERN", summary: "As the option `only`: a pattern as in .dockerignore, or package:DIR" },
    "left-out": { summary: "List the files that --only takes away from the build instead" },
    json: { summary: "Print JSON, with the fingerprint" },
  },
  async run(invocation) {
    const { has, all } = invocation;
    if (has("left-out") && !has("only")) throw new BakeError("--left-out needs --only");
    const request = requestOf(invocation);
    const build = onlyBuild(request);
    const found = await describeSources(
      build,
      request.environment,
      has("only") ? { only: { [build.name]: all("only") } } : {},
    );
    found.notes.forEach(note);
    warn({ warnings: found.problems.map(({ text }) => text) });

    const shown = (paths: string[]) =>
      paths.map((path) => relative(request.directory, path).replaceAll(sep, "/") || ".");
    const files = shown(found.files);
    const leftOut = has("left-out") ? shown(found.leftOut) : undefined;
    if (has("json")) return toJson({ fingerprint: found.fingerprint, files, leftOut });
    return (leftOut ?? files).map((path) => `${path}\n`).join("");
  },
};
