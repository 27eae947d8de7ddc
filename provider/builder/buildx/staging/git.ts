// buildx asks Git about the context's folder, for provenance and for BUILDX_GIT_LABELS. A staged folder gets the same
// answers as the real one, because it is made a linked work tree of the real repository.
import { execFile } from "node:child_process";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { textEntry, type SnapshotEntry } from "../../../sources";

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
  // buildx does not pass these on to Git either.
  const env = { ...environment, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const git = async (...args: string[]) =>
    (await promisify(execFile)("git", args, { cwd: folder, env, windowsHide: true })).stdout;
  try {
    if (!liesUnderGit(realpathSync(folder))) return undefined;
    const answer = await git("rev-parse", "--show-toplevel", "--absolute-git-dir", "--git-common-dir");
    const [root, own, common] = answer.split(/\r?\n/) as [string, string, string];
    const head = textEntry(".git/HEAD", readFileSync(join(own, "HEAD"), "utf8"));
    const gitEntries = [
      { ...textEntry(".git", ""), kind: "folder", mode: 0o700 } as const,
      head,
      textEntry(".git/commondir", `${resolve(realpathSync(folder), common)}\n`),
    ];
    const checksDirty = /^(1|t|true)$/i.test(environment.BUILDX_GIT_CHECK_DIRTY ?? "");
    const isDirty = checksDirty && Boolean(await git("status", "--porcelain", "--ignored").catch(() => "unknown"));
    return { root: resolve(root), gitEntries, isDirty };
  } catch {
    return undefined;
  }
}

function liesUnderGit(folder: string): boolean {
  return existsSync(join(folder, ".git")) || (dirname(folder) !== folder && liesUnderGit(dirname(folder)));
}
