// Advice for a command that was run beside the definition, as in the folder of the Pulumi program.
import { relative, sep } from "node:path";
import { NoDefinition, folderWithDefinition } from "../definition";
import { messageOf } from "../text";

/** Where the command was typed. This file is loaded before `-C` takes effect. */
const startedIn = process.cwd();

/** Returns an error's message. For a missing definition, it adds the nearest folder that has one. */
export function withAdvice(error: unknown): string {
  return messageOf(error) + (error instanceof NoDefinition ? adviceFor(process.cwd()) : "");
}

function adviceFor(here: string): string {
  const found = folderWithDefinition(here);
  if (!found) return "\nName its folder with -C DIR, or its file with -f FILE.";
  const path = relative(startedIn, found).replaceAll(sep, "/") || ".";
  return `\nThere is one in ${found}. To use it, pass -C ${/^[\w./-]+$/.test(path) ? path : JSON.stringify(path)}`;
}
