// Node cannot read extended attributes, so a snapshot has none. BuildKit writes only one of them into a layer,
// `security.capability`, and this finds the files that would have brought it.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { clip } from "../text";
import type { Job } from "./backend";

const GETCAP = ["/usr/sbin/getcap", "/sbin/getcap", "/usr/bin/getcap"];
const FILES_AT_ONCE = 500;

/** Warns of executables with capabilities. Where `getcap` is not installed, nor is the `setcap` that would give them. */
export async function warnOfCapabilities({ build, snapshot, watch }: Job): Promise<void> {
  const mounts = Object.values(snapshot).flatMap(({ context, contexts }) => [
    ...(context ? [context] : []),
    ...Object.values(contexts),
  ]);
  const executables = mounts.flatMap(({ root, entries }) =>
    entries.flatMap(({ kind, mode, size, path }) =>
      kind === "file" && size > 0 && mode & 0o111 ? join(root!, path) : [],
    ),
  );
  const getcap = executables.length > 0 && GETCAP.find(existsSync);
  for (let start = 0; getcap && start < executables.length; start += FILES_AT_ONCE) {
    const paths = executables.slice(start, start + FILES_AT_ONCE);
    const report = await new Promise<string>((done) => execFile(getcap, paths, (_, stdout) => done(`\n${stdout}`)));
    for (const path of paths.filter((path) => report.includes(`\n${path} `))) {
      const text = `${clip(relative(build.directory, path), 200)} has file capabilities, which do not reach the image; set them with RUN setcap`;
      watch({ kind: "warning", text });
    }
  }
}
