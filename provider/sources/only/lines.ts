// Turns the lines of `only` into patterns.
import { filterOf, type Filter } from "../../dockerfile";
import { BakeError, cleanPath, clip, trimSpace } from "../../text";
import { lookUp } from "../context";
import { diskMemo, type Disk, type Folder } from "../fs";
import type { PackageRules } from "./workspaces";

export interface OnlyLine {
  /** With the target's name in place of `{target}`. */
  text: string;
  filter: Filter;
  /** For a `package:` line. */
  rules?: PackageRules;
  /** The files that the build gets empty, unless a line includes them. */
  stubs: Filter;
  notes: string[];
}

const PACKAGE = "package:";

/** Many targets share most of their patterns, and compiling one is slow. */
const compiled = diskMemo<Filter>();

export function readLines(disk: Disk, root: Folder, target: string, list: string[]): OnlyLine[] {
  const compile = (patterns: string[]) => patterns.flatMap((each) => compiled(disk, each, () => filterOf([each])));
  return list
    .map((line) => trimSpace(line).replaceAll("{target}", () => target))
    .filter((text) => text && !text.startsWith("#"))
    .map((text) => {
      if (!text.startsWith(PACKAGE))
        return { text, filter: filterOf([patternOf(text)]), stubs: [], notes: notesOn(root, target, text) };
      const rules = (require("./workspaces") as typeof import("./workspaces")).packageRules(disk, root, text);
      const stubs = compile(rules.stubs).map((pattern) => ({ ...pattern, isStub: true }));
      return { text, filter: compile(rules.patterns), rules, stubs, notes: rules.notes };
    });
}

/** A list that is too short can give an incomplete image with no error, so a plain path that is not there gets a note. */
function notesOn(root: Folder, target: string, line: string): string[] {
  const missing = /^!|[*?[\\]/.test(line) ? undefined : lookUp(root, line);
  return missing ? [`only.${target}: "${clip(line)}" matches nothing in the context${missing.hint || "."}`] : [];
}

function patternOf(line: string): string {
  const mark = line.startsWith("!") ? "!" : "";
  const written = trimSpace(line.slice(mark.length));
  if (!written) throw new BakeError('"!" needs a pattern');
  if (written.startsWith(PACKAGE))
    throw new BakeError(`"${clip(line)}" cannot be used: "!" takes a path, not a package`);
  const path = cleanPath(process.platform === "win32" ? written.replaceAll("\\", "/") : written).replace(/^\//, "");
  if (/^\.\.(\/|$)/.test(path)) {
    throw new BakeError(`"${clip(line)}" is outside the context; the patterns start at the context's root`);
  }
  // Before a letter, a backslash is a separator from Windows, and would match nothing here.
  if (/^(?:[^\\]|\\[^a-z\d])*\\[a-z\d]/i.test(path)) {
    throw new BakeError(`"${clip(line)}" has a backslash; did you mean "${clip(line.replaceAll("\\", "/"))}"?`);
  }
  return mark + (path === "" || path === "." ? "**" : path);
}
