// Names the files that Git ignores but a build receives, such as `.env.local`. They may hold secrets, and they give
// each checkout of one commit another fingerprint.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { textOf } from "../../text";
import type { LocalContext } from "../context";
import { joinRelative, type Folder } from "../fs";

const MAX_NAMED = 5;
const ignoredByFolder = new WeakMap<Folder, string[]>();

/** One note for each path, without the target's name, so that a run shows it once. */
export function gitIgnoredNotes(context: LocalContext, isReceived: (path: string) => boolean): string[] {
  const { root, relativePath, ignoreText } = context;
  if (!ignoredByFolder.has(root)) ignoredByFolder.set(root, ignoredIn(root.prefix));
  const received = ignoredByFolder.get(root)!.filter(isReceived);
  const ignoreFile = ignoreText?.name ?? joinRelative(relativePath, ".dockerignore");
  const notes = received
    .slice(0, MAX_NAMED)
    .map(
      (path) =>
        `Git ignores ${joinRelative(relativePath, path)}, but the build receives it, so other checkouts build ` +
        `another image. Add it to ${ignoreFile}, or name it in \`only\` if it belongs there.`,
    );
  return received.length > MAX_NAMED ? [...notes, "The build receives more files that Git ignores."] : notes;
}

/** The outermost ignored paths. Empty outside a repository, and where Git is missing or fails: this is only advice. */
function ignoredIn(folder: string): string[] {
  if (!isInRepository(folder)) return [];
  const { spawnSync } = require("node:child_process") as typeof import("node:child_process");
  const args = [
    "-c",
    "core.fsmonitor=",
    "ls-files",
    "-z",
    "--others",
    "--ignored",
    "--exclude-standard",
    "--directory",
  ];
  // A hook inherits these for the root of its repository, which would be wrong in another folder.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
  const { status, stdout } = spawnSync("git", args, { cwd: folder, env, maxBuffer: Infinity, windowsHide: true });
  const outermost: string[] = [];
  for (const path of status === 0 ? textOf(stdout).split("\0").slice(0, -1) : []) {
    const last = outermost.at(-1);
    if (path !== "./" && !(last?.endsWith("/") && path.startsWith(last))) outermost.push(path);
  }
  return outermost.map((path) => path.replace(/\/$/, ""));
}

function isInRepository(folder: string): boolean {
  return existsSync(join(folder, ".git")) || (dirname(folder) !== folder && isInRepository(dirname(folder)));
}
