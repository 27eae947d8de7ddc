// Shortens a list of files by naming whole folders.

/** Replaces the files of each folder that has no `kept` file by one line, such as `docs/ (300 files)`. */
export function foldFolders(files: string[], kept: string[]): string[] {
  const mixed = new Set(kept.flatMap(foldersAbove));
  const groups = new Map<string, string[]>();
  for (const file of files) {
    const key = foldersAbove(file).find((folder) => !mixed.has(folder)) ?? file;
    if (!groups.get(key)?.push(file)) groups.set(key, [file]);
  }
  return [...groups].map(([folder, inside]) => (inside.length > 1 ? `${folder} (${inside.length} files)` : inside[0]!));
}

/** The outermost first, each with a slash at its end. */
function foldersAbove(path: string): string[] {
  return [...path.matchAll(/(?<!(^|\/)\.\.)\//g)].map(({ index }) => path.slice(0, index + 1));
}
