// What a target takes from outside its local contexts: Git repositories, OCI layouts and downloads.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { isGit, pinAddress, secretOriginOf, withoutUserInfo, type Target } from "../../target";
import { clip } from "../../text";
import { attempt, uncheckedMemo } from "../fs";
import type { OpenedLocation } from "./open-location";
import { addCommit, addNotes, addTextFile, type ScanState } from "./scan-state";
import type { DockerfileAnalysis, TargetToScan } from "./dockerfile-analysis";

const commits = uncheckedMemo<Promise<string>>();

export async function addOutsideSources(
  scan: ScanState,
  job: TargetToScan,
  locations: OpenedLocation[],
  analysis: DockerfileAnalysis,
): Promise<void> {
  // By address: whether the build is sure to fetch it, and so cannot do without it.
  const repositories = new Map<string, boolean>();
  const untracked = new Map<string, string>();
  for (const location of locations) {
    if (location.kind === "git") repositories.set(location.address, true);
    if (location.kind === "http")
      untracked.set(`${job.name}: ${shown(location.address)}`, "a context at an HTTP address cannot be tracked");
    if (location.kind !== "layout") continue;
    const { index, digests } = location.layout;
    addTextFile(scan, index, digests.join(" "));
    // buildx reads the layout itself, and by then its tag may have moved.
    if (digests.length === 1 && !location.address.endsWith(digests[0]!))
      scan.pins.set(location.address, `${location.address}@${digests[0]}`);
  }
  for (const trace of [...analysis.traces, ...analysis.unreached]) {
    for (const { address, where } of trace.downloads.filter(({ checksum }) => !checksum)) {
      if (isGit(address)) repositories.set(address, repositories.get(address) ?? isFetched(analysis, address));
      else if (!untracked.has(where))
        untracked.set(where, `${shown(address)} has no --checksum, so it cannot be tracked`);
    }
  }
  addNotes(
    scan,
    [...untracked].map(([where, reason]) => `${where}: ${reason}. A change there will not rebuild the image.`),
  );

  const found = await Promise.all(
    [...repositories].map(([address, isSure]) =>
      job.commitOf(address).catch((error) => (isSure ? Promise.reject(error) : undefined)),
    ),
  );
  for (const [index, address] of [...repositories.keys()].entries()) {
    const commit = found[index];
    if (!commit) continue;
    addCommit(scan, address, commit);
    scan.pins.set(address, pinAddress(address, commit));
  }
}

function isFetched({ traces, guessed }: DockerfileAnalysis, address: string): boolean {
  const fetching = traces.filter(({ downloads }) => downloads.some((download) => download.address === address));
  return fetching.length >= (guessed ? traces.length : 1);
}

/** An address without its credentials and its query, which may hold a signature. */
function shown(address: string): string {
  return clip(withoutUserInfo(address).replace(/\?[^]*/, ""), 200);
}

/** `given` are the values of secrets by id, in place of the declared ones. */
export function lookUpCommit(
  { disk, directory }: ScanState,
  target: Target,
  address: string,
  given: Record<string, string> = {},
): Promise<string> {
  function secret(id: string): string | undefined {
    if (Object.hasOwn(given, id)) return given[id];
    const source = Array.isArray(target.secret) ? target.secret.find((declared) => declared.id === id) : undefined;
    if (!source) return undefined;
    const { variable, file } = secretOriginOf(source, disk.environment);
    if (variable !== undefined) return disk.environment(variable);
    const path = resolve(directory, file);
    return attempt(path, () => readFileSync(path, "utf8"));
  }
  return commits(disk, address, () => (require("./git") as typeof import("./git")).commitOf(address, secret));
}
