// Asks Git what differs between a commit and the work tree. It writes only to index files of its own.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync } from "node:fs";
import { join, resolve } from "node:path";
import { BakeError, bytesOf, clip, codeOf, messageOf, textOf } from "../../text";

export interface GitRepository {
  /** The top of its work tree. */
  top: string;
  /** A temporary folder. */
  scratch: string;
}

/** Paths are from the top of the work tree. */
export interface Differences {
  /** The files that the commit does not have. */
  added: string[];
  /** The files that were modified or deleted since the commit. */
  replaced: string[];
  /** The commit's symbolic links. */
  links: string[];
  /** The commit's submodules, with their commits then. */
  submodules: { path: string; commit: string; moved: boolean }[];
}

const LINK = "120000";
const SUBMODULE = "160000";

/** These keep Git from running a monitor for our temporary index, or storing parts of it in the repository. */
const SETTINGS = ["core.splitIndex=false", "core.fsmonitor=", "core.sparseCheckout=false", "index.sparse=false"];

export function topOf(directory: string): string {
  try {
    return resolve(git(directory, ["rev-parse", "--show-toplevel"]).replace(/\n$/, ""));
  } catch (error) {
    throw new BakeError(`${directory} cannot be compared with a commit: ${messageOf(error)}`);
  }
}

export function commitOf(top: string, revision: string): string {
  const commit = findCommit(top, revision);
  if (commit) return commit;
  const advice =
    git(top, ["rev-parse", "--is-shallow-repository"]).trim() === "true"
      ? ". The clone is shallow: fetch that commit, or set fetch-depth: 0 for actions/checkout"
      : "";
  throw new BakeError(`--since ${clip(revision)}: the repository has no such commit${advice}`);
}

export function findCommit(top: string, revision: string): string | undefined {
  if (!revision || /^[-^]/.test(revision)) return undefined;
  const verify = (name: string) => git(top, ["rev-parse", "--verify", "--quiet", name], { mayFail: true }).trim();
  // A revision such as `:/text` would take the suffix for more of its text.
  const object = verify(revision);
  return (object && verify(`${object}^{commit}`)) || undefined;
}

export function differencesFrom(repository: GitRepository, commit: string): Differences {
  const { top } = repository;
  // Without fresh stat data, Git takes a file that was only touched for a changed one.
  const index = newIndex(repository);
  const own = resolve(top, git(top, ["rev-parse", "--git-path", "index"]).replace(/\n$/, ""));
  if (existsSync(own)) cpSync(own, index, { preserveTimestamps: true });
  git(top, ["update-index", "-q", "--unmerged", "--ignore-submodules", "--refresh"], { index, mayFail: true });

  const list = (...args: string[]) => git(top, args, { index }).split("\0").slice(0, -1);
  const differing = new Set([
    ...list("diff-index", "-z", "--name-only", "--no-renames", "--ignore-submodules=dirty", commit, "--"),
    ...list("ls-files", "-z", "--others", "--exclude-standard").map((path) => path.replace(/\/$/, "")),
  ]);
  // A changed `.gitattributes` can change the line ends of a checked-out file that Git reports as unchanged.
  const reattributed = [...differing].flatMap((path) => /^(.*\/|)\.gitattributes$/s.exec(path)?.[1] ?? []);

  const found: Omit<Differences, "added"> = { replaced: [], links: [], submodules: [] };
  for (const line of list("ls-tree", "-r", "-z", commit)) {
    const [mode, , object] = line.slice(0, line.indexOf("\t")).split(" ");
    const path = line.slice(line.indexOf("\t") + 1);
    const differs = differing.delete(path);
    if (mode === SUBMODULE) found.submodules.push({ path, commit: object!, moved: differs });
    else if (differs) found.replaced.push(path);
    else if (mode === LINK) found.links.push(path);
    else if (reattributed.some((folder) => path.startsWith(folder)) && existsSync(bytesOf(join(top, path))))
      found.replaced.push(path);
  }
  return { ...found, added: [...differing] };
}

/** Writes a commit's files into a folder as a checkout would: with their modes, line ends and filters. */
export function checkOut(repository: GitRepository, commit: string, paths: string[], folder: string): void {
  if (paths.length === 0) return;
  const index = newIndex(repository);
  git(repository.top, ["read-tree", commit], { index });
  const input = bytesOf(paths.map((path) => `${path}\0`).join(""));
  // With the folder as its work tree, Git goes by the commit's `.gitattributes`, and not by today's.
  const gitDir = git(repository.top, ["rev-parse", "--absolute-git-dir"]).replace(/\n$/, "");
  mkdirSync(folder, { recursive: true });
  git(folder, ["checkout-index", "--force", "-z", "--stdin"], { index, input, gitDir });
}

function newIndex({ scratch }: GitRepository): string {
  return join(mkdtempSync(join(scratch, "git-")), "index");
}

interface Call {
  index?: string;
  /** The repository, for which `cwd` is then the work tree. */
  gitDir?: string;
  input?: string | Buffer;
  mayFail?: boolean;
}

function git(cwd: string, args: string[], { index, gitDir, input, mayFail }: Call = {}): string {
  // A hook inherits these for one repository, which would be wrong for its submodules.
  const env = { ...process.env, GIT_DIR: gitDir, GIT_WORK_TREE: gitDir && cwd, GIT_INDEX_FILE: index };
  const settings = index ? [...SETTINGS, `core.hooksPath=${index}.hooks`].flatMap((setting) => ["-c", setting]) : [];
  const { error, status, stdout, stderr } = spawnSync("git", [...settings, ...args], {
    cwd,
    env,
    input,
    maxBuffer: Infinity,
    windowsHide: true,
  });
  if (error) throw new BakeError(codeOf(error) === "ENOENT" ? "git is not installed" : `git: ${messageOf(error)}`);
  if (status === 0 || mayFail) return textOf(stdout);
  throw new BakeError(`git ${args[0]} failed: ${clip(stderr.toString().trim(), 500)}`);
}
