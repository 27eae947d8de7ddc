// buildx asks Git about the context's folder, for provenance and for BUILDX_GIT_LABELS. A staged folder gets the same
// answers as the real one, because it is made a linked work tree of the real repository.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { textEntry, type SnapshotEntry } from "../../../sources";
import { askGit, isDirtyTree, realPath, workTreeAbove } from "../../backend";

export interface WorkTree {
  /** The real path of its top folder. */
  root: string;
  /** The `.git` folder of a linked work tree at the same commit. The repository itself is not written to. */
  gitEntries: SnapshotEntry[];
  /** Asked only with BUILDX_GIT_CHECK_DIRTY. The staged tree always looks dirty, as it has no index. */
  isDirty: boolean;
}

/** Returns nothing if the folder is in no repository, or Git does not run. */
export async function workTreeOf(folder: string, environment: NodeJS.ProcessEnv): Promise<WorkTree | undefined> {
  const real = realPath(folder);
  const question = ["rev-parse", "--show-toplevel", "--absolute-git-dir", "--git-common-dir"];
  const [root, own, common] = workTreeAbove(real) ? await askGit(real, environment, ...question) : [];
  if (!root || !own || !common) return undefined;
  const gitEntries = [
    { ...textEntry(".git", ""), kind: "folder", mode: 0o700 } as const,
    textEntry(".git/HEAD", readFileSync(join(own, "HEAD"), "utf8")),
    textEntry(".git/commondir", `${resolve(real, common)}\n`),
  ];
  return { root: resolve(root), gitEntries, isDirty: await isDirtyTree(real, environment) };
}
