// Random contexts with odd names, an ignore file and a list for `only`.
import fc from "fast-check";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../support/tree";
import { itemsOf, scan } from "./support";

const ODD = [
  "[id]",
  "!x",
  "#x",
  " x",
  "x ",
  "a*",
  "a?",
  "a\\b",
  "x^y",
  "(é)+$",
  "a\nb",
  "x\r",
  "\tx\x7f",
  "x\u00a0",
  "😀",
  "\ufeffx",
  "{x}|",
];
const name = (ending: string) =>
  fc.oneof({ weight: 4, arbitrary: fc.constantFrom("a", "b", "ab") }, fc.constantFrom(...ODD)).map((it) => it + ending);
const folders = fc.array(name(""), { maxLength: 3 });
const file = fc.tuple(folders, fc.constantFrom(".go", ".md", "_ ").chain(name));

const level = fc.constantFrom("a", "b", "ab", "a", "b", "*", "**", "a*", "*.go", "*.md", "?x", "x?", "\\[id\\]");
const pattern = fc.array(level, { minLength: 1, maxLength: 3 }).map((levels) => levels.join("/"));
const line = (plain: number) =>
  fc.oneof(
    { weight: plain, arbitrary: pattern },
    pattern.map((text) => `!${text}`),
    fc.constantFrom("*", "**/*.go", "!**/*.go", "!a/*/**", "a", "b"),
  );

export const filteredContext = fc.record({
  files: fc.array(file, { minLength: 15, maxLength: 30 }).map((all) => all.map((path) => path.flat().join("/"))),
  ignore: fc.array(line(1), { maxLength: 5 }),
  only: fc.array(line(3), { minLength: 1, maxLength: 4 }),
});
export type FilteredContext = typeof filteredContext extends fc.Arbitrary<infer T> ? T : never;

export function writeContext(root: string, { files, ignore }: FilteredContext): void {
  writeTree(join(root, "context"), Object.fromEntries(files.map((path) => [path, path])));
  mkdirSync(join(root, "context/b/empty"), { recursive: true });
  writeDockerfile(root, "Dockerfile", ignore.join("\n"));
}

export function writeDockerfile(root: string, name: string, ignoreFile: Buffer | string): void {
  writeFileSync(join(root, name), "FROM scratch\nCOPY . /\n");
  writeFileSync(join(root, `${name}.dockerignore`), ignoreFile);
}

export async function scanContext(root: string, dockerfile: string, only?: string[]) {
  const sources = await scan(
    join(root, "context"),
    { dockerfile: `../${dockerfile}` },
    only && { only: { app: only } },
  );
  return { ...sources, items: itemsOf(sources) };
}
