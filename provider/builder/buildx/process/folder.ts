// The temporary folder of one call of buildx. Docker from a snap has a /tmp of its own and may not open hidden folders
// of the home directory, so there are several places to try.
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { BakeError, cacheFolder, environmentOf, messageOf } from "../../../text";
import type { Exit } from "./process";
import type { Guard } from "./cleanup";

export interface TemporaryFolder {
  path: string;
  /** An empty Bake file. Given to buildx, it makes a call that cannot see the folder fail before it builds. */
  probe: string;
  wasUnseen(exit: Exit): boolean;
  remove(): void;
}

export interface TemporaryRoot {
  path: string;
  /** Whether we make it, should it be missing. */
  isOurs?: boolean;
}

export function temporaryPlaces(environment: NodeJS.ProcessEnv): TemporaryRoot[] {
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

export function makeFolder(place: TemporaryRoot, guard: Guard): TemporaryFolder {
  let path: string;
  try {
    if (place.isOurs) mkdirSync(place.path, { recursive: true, mode: 0o700 });
    path = mkdtempSync(join(place.path, "pulumi-bake-"));
    writeFileSync(join(path, "empty.hcl"), "");
  } catch (error) {
    throw new BakeError(`cannot make a temporary folder for buildx: ${messageOf(error)}`);
  }
  const release = guard(path);
  return {
    path,
    probe: join(path, "empty.hcl"),
    wasUnseen: ({ ok, stderr }) => !ok && stderr.includes(`${join(basename(path), "empty.hcl")}: `),
    remove() {
      try {
        rmSync(path, { recursive: true, force: true, maxRetries: 3 });
        release();
      } catch {
        // On Windows a virus scanner may hold a file open. The guardian tries again.
      }
    },
  };
}
