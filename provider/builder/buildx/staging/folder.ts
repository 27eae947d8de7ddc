// The temporary folder of one call of buildx. Docker from a snap has a /tmp of its own and may not open hidden folders
// of the home directory, so there are several places to try.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { BakeError, cacheFolder, environmentOf, messageOf } from "../../../text";
import { removeTree, type Exit, type Reaper } from "../process";

export interface TemporaryFolder {
  path: string;
  /** An empty Bake file. Given to buildx, it makes a call that cannot see the folder fail before it builds. */
  probe: string;
  wasUnseen(exit: Exit): boolean;
  /** Whether its file system keeps the fraction of a time, which holds the hash of a staged file. */
  keepsMicroseconds: boolean;
  remove(): Promise<void>;
}

export interface TemporaryRoot {
  path: string;
  /** Whether we make it, should it be missing. */
  isOurs?: boolean;
}

export function temporaryRoots(environment: NodeJS.ProcessEnv): TemporaryRoot[] {
  const usual = { path: resolve((process.platform !== "win32" && environment.TMPDIR) || tmpdir()) };
  try {
    const snap = { path: resolve(environment.HOME || homedir(), "snap/docker/common") };
    const cache = { path: resolve(cacheFolder(environmentOf(environment)), "tmp"), isOurs: true };
    return existsSync(snap.path) ? [usual, snap, cache] : [usual, cache];
  } catch {
    // A container's user may have no home directory.
    return [usual];
  }
}

/** Only the user may enter it. */
export function makeFolder(root: TemporaryRoot, reaper: Reaper): TemporaryFolder {
  try {
    if (root.isOurs) mkdirSync(root.path, { recursive: true, mode: 0o700 });
    // Git reports the real path of a work tree, and buildx compares the staged paths with that.
    const path = mkdtempSync(join(realpathSync(root.path), "pulumi-bake-"));
    const release = reaper(path);
    const probe = join(path, "empty.hcl");
    writeFileSync(probe, "");
    utimesSync(probe, 1e9, 1e9 + 0.0000015);
    return {
      path,
      probe,
      wasUnseen: ({ ok, stderr }) => !ok && stderr.includes(`${join(basename(path), "empty.hcl")}: `),
      keepsMicroseconds: statSync(probe).mtimeMs % 1000 !== 0,
      // On Windows a virus scanner may hold a file open. The reaper then tries again.
      remove: () => removeTree(path).then(release, () => undefined),
    };
  } catch (error) {
    throw new BakeError(`cannot make a temporary folder for buildx: ${messageOf(error)}`);
  }
}
