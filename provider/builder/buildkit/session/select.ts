// The part of a snapshot that one request of the builder asks for, by the rules of fsutil's filter.
import { posix } from "node:path";
import { AT_ROOT, filterOf, hasWildcard, judge, wildcardPattern } from "../../../dockerfile";
import type { SnapshotEntry } from "../../../sources";
import { rooted } from "../../../text";

export interface FileRequest {
  include: string[];
  exclude: string[];
  /** Paths to include together with what their symbolic links lead to. */
  follow: string[];
}

const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf("/")));

/** Keeps the order, and the folders above each path that is selected. */
export function selectEntries(entries: SnapshotEntry[], { include, exclude, follow }: FileRequest): SnapshotEntry[] {
  const followed = followLinks(entries, follow);
  // The root among the followed paths stands for everything.
  const [including, excluding] = [
    filterOf(followed.includes("") ? include : [...include, ...followed]),
    filterOf(exclude),
  ];
  if (!including.length && !excluding.length) return entries;

  const folders = new Map([["", { included: AT_ROOT, excluded: AT_ROOT }]]);
  const selected = new Set([""]);
  for (const { path, kind } of entries) {
    const above = folders.get(parentOf(path))!;
    const [included, excluded] = [judge(including, path, above.included), judge(excluding, path, above.excluded)];
    if (kind === "folder") folders.set(path, { included, excluded });
    if (excluded.matched || (including.length && !included.matched)) continue;
    for (let each = path; !selected.has(each); each = parentOf(each)) selected.add(each);
  }
  return entries.filter(({ path }) => selected.has(path));
}

/** The paths, with each link on their way and the path that it makes of them. */
function followLinks(entries: SnapshotEntry[], paths: string[]): string[] {
  const links = entries.filter(({ kind }) => kind === "symlink");
  const found = new Set<string>();

  function targetsOf(path: string): string[] {
    const [folder, name] = [parentOf(path), posix.basename(path)];
    const pattern = hasWildcard(name) ? wildcardPattern(name) : undefined;
    return links
      .filter((link) =>
        pattern ? parentOf(link.path) === folder && pattern.matches(posix.basename(link.path)) : link.path === path,
      )
      .map(({ linkText = "" }) => (linkText.startsWith("/") ? linkText : `${folder}/${linkText}`));
  }

  function add(written: string): void {
    const names = rooted(written).split("/");
    for (let depth = 1; depth <= names.length; depth++) {
      const path = names.slice(0, depth).join("/");
      const targets = targetsOf(path);
      if (!targets.length && depth < names.length) continue;
      if (found.has(path)) return;
      found.add(path);
      return targets.forEach((target) => add([target, ...names.slice(depth)].join("/")));
    }
  }

  paths.forEach(add);
  return [...found].sort();
}
