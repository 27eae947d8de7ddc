// Asks Git about the work tree of a context, as buildx does for provenance and labels.
import { execFile } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { isTrue } from "../../target";

/** A folder that has gone keeps its path. Reading its first file reports it. */
export function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

/** The nearest folder with a `.git`, which saves starting Git where there is none. */
export function workTreeAbove(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? undefined : workTreeAbove(dirname(folder));
}

/** The lines of Git's answer. A build goes on without them if Git is missing or fails. */
export function askGit(cwd: string, variables: NodeJS.ProcessEnv, ...args: string[]): Promise<string[]> {
  // A Git hook sets these for its own repository.
  const env = { ...variables, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  return new Promise((resolve) =>
    execFile("git", args, { cwd, env, timeout: 30_000, windowsHide: true }, (_, stdout) =>
      resolve(stdout.split(/\r?\n/).filter(Boolean)),
    ),
  );
}

/** Git is asked only with BUILDX_GIT_CHECK_DIRTY. */
export async function isDirtyTree(cwd: string, variables: NodeJS.ProcessEnv): Promise<boolean> {
  if (!isTrue(variables.BUILDX_GIT_CHECK_DIRTY)) return false;
  return (await askGit(cwd, variables, "--no-optional-locks", "status", "--porcelain", "--ignored")).length > 0;
}
