// Makes the snapshot of a build from what its scan has matched.
import { resolve, sep } from "node:path";
import type { Source } from "../../text";
import type { LocalContext, LocatedFolder } from "../context";
import { sha256, type Task } from "../fs";
import { inWalkOrder, mountOf, textEntry, type MatchedSource } from "./mounts";
import type { LocalMount, Snapshot, TargetSnapshot } from "./types";

/** The local files of one target, as its scan found them. */
export interface ScannedTarget {
  /** The local contexts by name. The main one has none. */
  contexts: Map<string | undefined, LocalContext>;
  sources: MatchedSource[];
  /** An inline Dockerfile has no `folder`. */
  dockerfile?: { source: Source; filename: string; folder?: LocatedFolder; policy?: Source };
  /** Whether the frontend only checks or describes the Dockerfile, and runs no step. */
  isCall: boolean;
  /** Another frontend than Docker's may read more files from beside its Dockerfile. */
  hasOtherFrontend: boolean;
}

/** The frontend may take an empty ignore file for a missing one. */
const NO_PATTERNS = "#\n";

export function* snapshotOf(targets: Map<string, ScannedTarget>): Task<Snapshot> {
  const snapshots: [string, TargetSnapshot][] = [];
  for (const [name, target] of targets) snapshots.push([name, yield* targetSnapshotOf(target)]);
  return Object.fromEntries(snapshots);
}

function* targetSnapshotOf(target: ScannedTarget): Task<TargetSnapshot> {
  const snapshot: TargetSnapshot = { contexts: {} };
  const named: [string, LocalMount][] = [];
  for (const [name, context] of target.contexts) {
    const mount = yield* mountOf(
      context,
      target.sources.filter((source) => source.context === context),
    );
    if (name === undefined) snapshot.context = mount;
    else named.push([name, mount]);
  }
  const main = target.contexts.get(undefined);
  const contexts = new Set(target.contexts.values());
  const ofPolicies = target.sources.filter(({ context }) => !contexts.has(context) && context.root === main?.root);
  if (ofPolicies[0]) snapshot.policyFiles = (yield* mountOf(ofPolicies[0].context, ofPolicies)).entries;
  return { ...snapshot, dockerfile: dockerfileOf(target, snapshot.context), contexts: Object.fromEntries(named) };
}

function dockerfileOf(
  { dockerfile, contexts, isCall, hasOtherFrontend }: ScannedTarget,
  context: LocalMount | undefined,
): TargetSnapshot["dockerfile"] {
  if (!dockerfile) return undefined;
  const { source, filename, folder, policy } = dockerfile;
  const main = contexts.get(undefined);
  const entries = [textEntry(filename, source.text)];
  // The context is filtered already. But the check `CopyIgnoredFile` needs the patterns themselves.
  if (main) entries.push(textEntry(`${filename}.dockerignore`, (isCall && main.ignoreText?.text) || NO_PATTERNS));
  if (policy) entries.push(textEntry(`${filename}.rego`, policy.text));
  if (hasOtherFrontend && folder && main && folder.root.prefix.startsWith(main.root.prefix)) {
    const start = folder.root.prefix.slice(main.root.prefix.length).replaceAll(sep, "/");
    const own = new Set(entries.map(({ path }) => path));
    for (const entry of context!.entries) {
      const path = entry.path.slice(start.length);
      if (entry.path.startsWith(start) && !own.has(path)) entries.push({ ...entry, path });
    }
  }
  const root = folder && resolve(folder.root.prefix);
  const sharedKey = sha256(JSON.stringify([root, source.name])).slice(0, 32);
  return { mount: { root, sharedKey, entries: inWalkOrder(entries) }, filename, hasPolicy: Boolean(policy) };
}
