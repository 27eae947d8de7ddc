// How a path of the definition is named in keys and in the fingerprint.
import { isAbsolute, relative, sep } from "node:path";
import { cleanPath } from "../../text";

/** With slashes, and from the directory if it lies inside, so that the place of the checkout does not show. */
export function labelOf(path: string, directory?: string): string {
  const inside = directory && isAbsolute(path) ? relative(directory, path) : undefined;
  const isInside = inside !== undefined && !isAbsolute(inside) && inside.split(sep)[0] !== "..";
  return cleanPath((isInside ? inside : path).replaceAll(sep, "/"));
}

/** A clean path inside a folder, which may be empty, as a path from where the folder's label starts. */
export function labelIn(folder: string, path: string): string {
  if (!path) return folder;
  return folder === "." ? path : folder.endsWith("/") ? folder + path : `${folder}/${path}`;
}
