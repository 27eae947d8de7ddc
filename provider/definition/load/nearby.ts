// Where the definition is, for a command or a program that ran beside it, as in the folder of the Pulumi project.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { LOOKUP } from "./files";

/** The nearest folder above this one that has a definition, or else one directly below it. */
export function folderWithDefinition(near: string): string | undefined {
  return [...foldersAbove(near), ...foldersIn(near)].find(hasDefinition);
}

export function hasDefinition(folder: string): boolean {
  return [...LOOKUP, "Yamlfile"].some((name) => existsSync(join(folder, name)));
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
