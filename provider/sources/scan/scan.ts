// Scans a target and all that it links.
import { findYamlfile } from "../../definition/yamlfile";
import type { StageInheritance } from "../../dockerfile";
import { linksOf, type Build, type Target } from "../../target";
import { lowerFound, type Lowered } from "../../yamlfile";
import { runOnDisk, uncheckedMemo, type Disk } from "../fs";
import { findDockerfile } from "../context";
import { encodeIblt } from "../changes";
import { becameReadable, describeModes, entriesOf, groupsOf } from "../fingerprint";
import { snapshotOf } from "../snapshot";
import { locate } from "./open-location";
import { filesOf, leftOutOf, modesOf } from "./path-lists";
import { addNotes, addTextFile, startScan, type ScanState } from "./scan-state";
import { lookUpCommit } from "./remote-sources";
import { scanTarget, type Scanned } from "./scan-target";
import type { Sources } from "./sources";

export interface ScanOptions {
  /** By the name of the target or of a link: the patterns of all that its main context is to hold. */
  only?: Record<string, string[]>;
  /** Apply the ignore file as documented, without BuildKit's quirks that send a file empty or skip an ignored folder. */
  plainIgnoreRules?: boolean;
  /** Count all files of every local context, and every stage: a base image reads what the Dockerfile does not show. */
  wholeContext?: boolean;
  yamlfileFrontend?: string;
  /** Build secrets by id, in place of the declared ones. `GIT_AUTH_TOKEN` and `GIT_AUTH_HEADER` open a repository. */
  secrets?: Record<string, string>;
}

const yamlfiles = uncheckedMemo<ReturnType<typeof findYamlfile>>();
const loweredYamlfiles = uncheckedMemo<Lowered | undefined>();

export async function scanSources(build: Build, disk: Disk, options: ScanOptions = {}): Promise<Sources> {
  const scan = startScan(disk, build.directory, Boolean(options.plainIgnoreRules));
  const targets = new Map(Object.entries(build.targets));
  const links = new Map<string, StageInheritance>();
  const lowered = new Map<string, Lowered>();
  const scanned = new Map<string, Scanned>();

  async function visit(name: string): Promise<void> {
    const declared = targets.get(name);
    if (!declared) return;
    targets.delete(name);
    const yamlfile = lower(scan, declared, options.yamlfileFrontend);
    if (yamlfile) lowered.set(name, yamlfile);
    const target = yamlfile?.target ?? declared;
    for (const link of new Set([...linksOf(declared), ...linksOf(target)])) await visit(link);
    const result = await scanTarget(scan, {
      name,
      target,
      yamlfile,
      links,
      isLinked: name !== build.name,
      wholeContext: Boolean(options.wholeContext),
      only: options.only && Object.hasOwn(options.only, name) ? options.only[name] : undefined,
      supplied: Object.keys(options.secrets ?? {}),
      commitOf: (address) => lookUpCommit(scan, target, address, options.secrets),
    });
    scanned.set(name, result);
    links.set(name, result.inherited);
  }
  await visit(build.name);

  const steps = [...lowered].flatMap(([name, yamlfile]) =>
    Object.entries(yamlfile.steps ?? {}).map(
      ([stage, list]) => [name === build.name ? stage : `${name}/${stage}`, list] as const,
    ),
  );
  const inventory = { directory: build.directory, groups: groupsOf(scan.inputs), filters: scan.filters };
  const locals = new Map([...scanned].map(([name, { local }]) => [name, local]));
  return {
    entries: entriesOf(inventory.groups),
    ...(steps.length > 0 && { steps: Object.fromEntries(steps) }),
    files: () => [...new Set([...filesOf(scan), ...[...lowered.values()].flatMap(({ files = [] }) => files)])].sort(),
    leftOut: () => leftOutOf(scan),
    modes: lazy(() => describeModes(modesOf(scan))),
    becameReadable: (built) => (built ? becameReadable(built, modesOf(scan)) : []),
    sketch: lazy(() => encodeIblt(inventory)),
    matched: scan.matched,
    inventory,
    uses: Object.fromEntries([...scanned].map(([name, { uses }]) => [name, uses])),
    scansStages: scanned.get(build.name)?.scansStages ?? false,
    targetsWithOnly: [...scan.filters.only.keys()],
    snapshot: lazy(() => runOnDisk(disk, snapshotOf(locals))),
    dockerfiles: Object.fromEntries(
      [...locals].flatMap(([name, { dockerfile }]) => (dockerfile ? [[name, dockerfile.source]] : [])),
    ),
    changesLayers: (keys) => keys.some((key) => inventory.groups.get(key)?.every(({ isInLayer }) => isInLayer)),
    problems: [...scan.problems.values()],
    bases: [...scan.bases].sort(),
    stageNames: [...new Set([...scanned.values()].flatMap(({ stageNames }) => stageNames))],
    parents: [...scan.parents].sort(),
    assumedUnset: [...scan.assumes].sort(),
    notes: [...scan.notes],
    lowered: Object.fromEntries(lowered),
    pins: Object.fromEntries(scan.pins),
  };
}

function lazy<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => (made ??= [make()])[0];
}

function lower(scan: ScanState, target: Target, frontend: string | undefined): Lowered | undefined {
  const { disk, directory } = scan;
  // A missing input must be found first, to be told from a fault in the file.
  locate(scan, target.context || ".");
  const found = findDockerfile(disk, directory, target);
  // Many targets may share one file.
  const file = JSON.stringify([directory, target.context, target.dockerfile, target["dockerfile-inline"]]);
  const yamlfile = yamlfiles(disk, file, () => findYamlfile(target, directory));
  const compile = (): Lowered | undefined => lowerFound(yamlfile, target, { frontend });
  const lowered = yamlfile ? loweredYamlfiles(disk, JSON.stringify([directory, target, frontend]), compile) : compile();
  if (found && lowered) addTextFile(scan, found.file);
  // The option is no attribute of the target, so nothing else puts it in the fingerprint.
  if (lowered && frontend) scan.inputs.push({ key: `frontend ${frontend}`, digest: "", items: () => [] });
  addNotes(scan, lowered?.warnings ?? []);
  return lowered;
}
