// Explains why a path does not exist in a context, with a "did you mean".
import { posix } from "node:path";
import { BakeError, nearest, rooted } from "../../text";
import { resolvePath } from "./context-tree";
import { isFolder, listingOf, type Folder } from "../fs";

/** `hint` is a "did you mean", or empty. `isLink` if the path ends at a link whose target is missing. */
export interface Missing {
  hint: string;
  isLink: boolean;
}

/** Returns nothing if the path exists. No ignore file applies. */
export function lookUp(root: Folder, written: string): Missing | undefined {
  const resolve = (path: string) => resolvePath({ root, ignore: [] }, path).nodes[0]?.entry;
  const path = rooted(written);
  if (resolve(path)) return undefined;

  let mended = "";
  for (const name of path.split("/")) {
    const folder = resolve(mended);
    const names = isFolder(folder) ? namesIn(folder) : [];
    const next = resolve(posix.join(mended, name)) || names.includes(name) ? name : nearest(name, names);
    if (next === undefined) return { hint: "", isLink: false };
    mended = posix.join(mended, next);
  }
  return mended === path ? { hint: "", isLink: true } : { hint: `; did you mean "${mended}"?`, isLink: false };
}

/** An unreadable folder counts as empty, since its names are wanted only for a hint. */
function namesIn(folder: Folder): string[] {
  try {
    return listingOf(folder).map(({ name }) => name);
  } catch (error) {
    if (error instanceof BakeError) return [];
    throw error;
  }
}
