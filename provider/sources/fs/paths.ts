// Relative paths with slashes, as the fingerprint and its keys name the paths of a definition.
import { isAbsolute, relative, sep } from "node:path";
import { cleanPath } from "../../text";

/** Makes a path inside the directory relative to it, so that the location of the checkout does not show. */
export function relativePathOf(path: string, directory?: string): string {
  const inside = directory && isAbsolute(path) ? relative(directory, path) : undefined;
  const isInside = inside !== undefined && !isAbsolute(inside) && inside.split(sep)[0] !== "..";
  return cleanPath((isInside ? inside : path).replaceAll(sep, "/"));
}

/** Joins a folder's relative path and a clean path inside it, which may be empty. Much faster than `posix.join`. */
export function joinRelative(folder: string, path: string): string {
  if (!path) return folder;
  return folder === "." ? path : folder.endsWith("/") ? folder + path : `${folder}/${path}`;
}
