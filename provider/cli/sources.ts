import { relative, sep } from "node:path";
import { describeSources } from "../sources";
import { onlyBuild } from "./build";
import { TARGET_OPTIONS, requestOf, toJson, type Command } from "./command";

export const command: Command = {
  options: { ...TARGET_OPTIONS, json: { summary: "Print JSON, with the fingerprint" } },
  async run(invocation) {
    const request = requestOf(invocation);
    const { fingerprint, files, notes } = await describeSources(onlyBuild(request), request.environment);
    for (const note of notes) process.stderr.write(`note: ${note}\n`);
    const paths = files.map((file) => relative(request.directory, file).replaceAll(sep, "/") || ".");
    return invocation.has("json") ? toJson({ fingerprint, files: paths }) : paths.map((path) => `${path}\n`).join("");
  },
};
