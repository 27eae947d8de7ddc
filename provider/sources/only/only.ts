// Narrows a target's main context to the patterns of `only`.
import { allowanceAtRoot, filterOf, located, type Filter } from "../../dockerfile";
import { BakeError, cleanPath, clip, trimSpace } from "../../text";
import type { Disk, Folder } from "../fs";
import { lookUp, type LocalContext } from "../context";
import { memoized } from "./workspaces/tree";

const PACKAGE = "package:";

/** Many targets share most of their rules, and compiling a pattern is slow. */
const compiled = memoized((_: Disk, rule: string): Filter => filterOf([rule]));

/** `target` is the target's name, for messages. */
export function narrow(disk: Disk, context: LocalContext, target: string, list: string[]): LocalContext {
  const place = `only.${target}`;
  const lines = list.map(trimSpace).filter((line) => line && !line.startsWith("#"));
  const filter = located(place, () => lines.flatMap((line) => patternsOf(disk, context.root, line)));
  const notes = lines.flatMap((line) => noteOn(context.root, line) ?? []).map((note) => `${place}: ${note}`);
  return {
    ...context,
    only: allowanceAtRoot(filter),
    // See `narrowedIgnoreFile`.
    entered: undefined,
    unnarrowedRules: context.rules,
    rules: JSON.stringify([context.rules, lines]),
    notes: [...context.notes, ...notes],
    unnarrowed: context,
  };
}

/** A list that is too short can give an incomplete image with no error, so a plain path that is not there gets a note. */
function noteOn(root: Folder, line: string): string | undefined {
  const missing = /^!|^package:|[*?[\\]/.test(line) ? undefined : lookUp(root, line);
  return missing && `"${clip(line)}" matches nothing in the context${missing.hint || "."}`;
}

function patternsOf(disk: Disk, root: Folder, line: string): Filter {
  if (line.startsWith(PACKAGE)) {
    const { packageRules } = require("./workspaces") as typeof import("./workspaces");
    const rules = packageRules(disk, root, line.slice(PACKAGE.length));
    return rules.flatMap((rule) => compiled(disk, rule));
  }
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
  return filterOf([mark + (path === "" || path === "." ? "**" : path)]);
}
