// Advice for a command that was run beside the definition, as in the folder of the Pulumi program.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { LOOKUP, NoDefinition } from "../definition";
import { messageOf } from "../text";

/** Where the command was typed. This file is loaded before `-C` takes effect. */
const startedIn = process.cwd();

/** Returns an error's message. For a missing definition, it adds the nearest folder that has one. */
export function withAdvice(error: unknown): string {
  return messageOf(error) + (error instanceof NoDefinition ? adviceFor(process.cwd()) : "");
}

function hasDefinition(folder: string): boolean {
  return [...LOOKUP, "Yamlfile"].some((name) => existsSync(join(folder, name)));
}

function adviceFor(here: string): string {
  const found = [...foldersAbove(here), ...foldersIn(here)].find(hasDefinition);
  if (!found) return "\nName its folder with -C DIR, or its file with -f FILE.";
  const path = relative(startedIn, found).replaceAll(sep, "/") || ".";
  return `\nThere is one in ${found}. To use it, pass -C ${/^[\w./-]+$/.test(path) ? path : JSON.stringify(path)}`;
}

/** The parent folders, up to the top of the Git repository. */
function foldersAbove(folder: string): string[] {
  const above = dirname(folder);
  return above === folder || existsSync(join(folder, ".git")) ? [] : [above, ...foldersAbove(above)];
}

function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}
