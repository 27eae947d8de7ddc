// A case is one text file: a JSON header, then its files, each under a `-- name --` line.
// The section `(expected)` is the answer, not a file.
import { chmodSync, mkdirSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratch, writeTree } from "./tree";

/** The cases in one folder of tests/cases. */
export function readCases(kind: string) {
  const folder = join(__dirname, "../cases", kind);
  return readdirSync(folder)
    .sort()
    .map((file) => {
      const [header, ...parts] = readFileSync(join(folder, file), "utf8").split(/^-- (.+) --\n/m);
      const files: Record<string, string> = {};
      for (let i = 0; i < parts.length; i += 2) files[parts[i]] = parts[i + 1];
      const { "(expected)": expected, ...tree } = files;
      return { name: file.replace(/\.case$/, ""), ...JSON.parse(header), tree, expected };
    });
}

/** Writes a case into a new folder named `project`, and returns that folder. */
export function unpack({ tree, links = {}, executable = [], folders = [] }) {
  const root = join(scratch(), "project");
  const withBase = ([name, text]) => [name, text.replaceAll("__BASE__", process.env.BASE_IMAGE ?? "__BASE__")];
  writeTree(root, Object.fromEntries(Object.entries(tree).map(withBase)));
  for (const name of folders) mkdirSync(join(root, name), { recursive: true });
  for (const [name, target] of Object.entries<string>(links)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    symlinkSync(target, join(root, name));
  }
  for (const name of executable) chmodSync(join(root, name), 0o755);
  return root;
}
