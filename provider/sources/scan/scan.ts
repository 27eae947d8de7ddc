// Scans a target and all that it links.
import { findYamlfile } from "../../definition/yamlfile";
import type { StageInheritance } from "../../dockerfile";
import { linksOf, type Build, type Target } from "../../target";
import { bytesOf } from "../../text";
import { lowerFound, type Lowered } from "../../yamlfile";
import { sha256, type Disk } from "../fs";
import { findDockerfile } from "../context";
import { encodeSketch } from "../changes";
import { becameReadable, describeModes, entriesOf, groupsOf } from "../fingerprint";
import { narrowedIgnoreFile } from "../only";
import { locate } from "./open-location";
import { filesOf, leftOutOf, modesOf } from "./path-lists";
import { addNotes, addTextFile, startScan, type ScanState } from "./scan-state";
import { lookUpCommit } from "./remote-sources";
import { scanTarget, type Scanned } from "./scan-target";
import type { Sources } from "./sources";
import { uploadOf, type Upload } from "./upload";

export interface ScanOptions {
  /** By the name of the target or of a link: the patterns of all that its main context is to hold. */
  only?: Record<string, string[]>;
  /** Count the content of a file that arrives empty, as the entries in state of format 1 do. */
  releasedRule?: boolean;
  /** Count all files of every local context, and every stage: a base image reads what the Dockerfile does not show. */
  wholeContext?: boolean;
  yamlfileFrontend?: string;
  /** Build secrets by id, in place of the declared ones. `GIT_AUTH_TOKEN` and `GIT_AUTH_HEADER` open a repository. */
  secrets?: Record<string, string>;
}

export async function scanSources(build: Build, disk: Disk, options: ScanOptions = {}): Promise<Sources> {
  const reading = startScan(disk, build.directory, Boolean(options.releasedRule));
  const targets = new Map(Object.entries(build.targets));
  const links = new Map<string, StageInheritance>();
  const lowered = new Map<string, Lowered>();
  const uploads = new Map<string, Upload>();
  const scanned = new Map<string, Scanned>();

  async function visit(name: string): Promise<void> {
    const declared = targets.get(name);
    if (!declared) return;
    targets.delete(name);
    const yamlfile = lower(reading, declared, options.yamlfileFrontend);
    if (yamlfile) lowered.set(name, yamlfile);
    const target = yamlfile?.target ?? declared;
    for (const link of new Set([...linksOf(declared), ...linksOf(target)])) await visit(link);
    const earlier = reading.taken.length;
    const result = await scanTarget(reading, {
      name,
      target,
      yamlfile,
      links,
      wholeContext: Boolean(options.wholeContext),
      only: options.only && Object.hasOwn(options.only, name) ? options.only[name] : undefined,
      supplied: Object.keys(options.secrets ?? {}),
      commitOf: (address) => lookUpCommit(reading, target, address, options.secrets),
    });
    scanned.set(name, result);
    uploads.set(name, uploadOf(reading, target, reading.taken.slice(earlier)));
    links.set(name, result.legacy);
  }
  await visit(build.name);

  const steps = [...lowered].flatMap(([name, yamlfile]) =>
    Object.entries(yamlfile.steps ?? {}).map(
      ([stage, list]) => [name === build.name ? stage : `${name}/${stage}`, list] as const,
    ),
  );
  const inventory = { directory: build.directory, groups: groupsOf(reading.parts), selectors: reading.selectors };
  // Only a build needs these, and to write them may take another walk.
  const narrowed = lazy(() =>
    [...scanned].flatMap(([name, { narrowed }]) =>
      narrowed ? [{ name, ...narrowed, ...narrowedIgnoreFile(narrowed.context) }] : [],
    ),
  );
  return {
    entries: entriesOf(disk, inventory.groups),
    ...(steps.length > 0 && { steps: Object.fromEntries(steps) }),
    files: () =>
      [...new Set([...filesOf(reading), ...[...lowered.values()].flatMap(({ files = [] }) => files)])].sort(),
    leftOut: () => leftOutOf(reading),
    modes: lazy(() => describeModes(modesOf(reading))),
    becameReadable: (built) => (built ? becameReadable(built, modesOf(reading)) : []),
    sketch: lazy(() => encodeSketch(inventory)),
    inventory,
    uses: Object.fromEntries([...scanned].map(([name, { uses }]) => [name, uses])),
    scansStages: scanned.get(build.name)?.scansStages ?? false,
    get narrowed() {
      return Object.fromEntries(
        narrowed().map(({ name, dockerfile, text, policy }) => [
          name,
          { dockerfile: bytesOf(dockerfile), ignoreFile: bytesOf(text), policy: policy && bytesOf(policy) },
        ]),
      );
    },
    problems: [...reading.problems.values()],
    bases: [...reading.bases].sort(),
    parents: [...reading.parents].sort(),
    assumedUnset: [...reading.assumes].sort(),
    notes: [...reading.notes],
    get stamp() {
      return sha256([...reading.stamps, ...narrowed().flatMap(({ named }) => named)].join());
    },
    uploads: Object.fromEntries(uploads),
    lowered: Object.fromEntries(lowered),
    pins: Object.fromEntries(reading.pins),
  };
}

function lazy<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => (made ??= [make()])[0];
}

function lower(reading: ScanState, target: Target, frontend: string | undefined): Lowered | undefined {
  const { disk, directory } = reading;
  // A missing input must be found first, to be told from a fault in the file.
  locate(reading, target.context || ".");
  const found = findDockerfile(disk, directory, target);
  // Many targets may share one file.
  const file = JSON.stringify([directory, target.context, target.dockerfile, target["dockerfile-inline"]]);
  const yamlfile = disk.once(`yamlfile ${file}`, () => findYamlfile(target, directory));
  const compile = (): Lowered | undefined => lowerFound(yamlfile, target, { frontend });
  const lowered = yamlfile ? disk.once(`lowered ${JSON.stringify([directory, target, frontend])}`, compile) : compile();
  if (found && lowered) addTextFile(reading, found.file);
  // The option is no attribute of the target, so nothing else puts it in the fingerprint.
  if (lowered && frontend) reading.parts.push({ key: `frontend ${frontend}`, digest: "", items: () => [] });
  addNotes(reading, lowered?.warnings ?? []);
  return lowered;
}
