// Scans a target and all that it links.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { linksOf } from "../target/links";
import type { Build, Target } from "../target/target";
import { lowerYamlfile, type Lowered } from "../yamlfile";
import { locate } from "./open-location";
import { attempt, type Disk } from "./disk";
import type { Legacy } from "../dockerfile/findings";
import { entriesOf, groupsOf, type Entries } from "./summary";
import { sha256 } from "./hashes";
import { findDockerfile } from "./find-files";
import { addNotes, addTextFile, startReading, type Reading } from "./reading";
import { filesOf, labelsOf, leftOutOf } from "./path-lists";
import { scanTarget, type Scanned } from "./scan-target";
import { encodeSketch, type Inventory } from "./inventory";
import { becameReadable, describeModes } from "./modes";
import { narrowedIgnoreFile } from "./narrowed-ignore-file";
import type { Problem } from "./problems";
import type { Uses } from "./uses";
import { secretOriginOf } from "../target/secret-origin";
import { bytesOf } from "../text/go-text";
import { uploadOf, type Upload } from "./upload";

export interface Sources {
  /** A short digest for each thing that is read, under its path from the directory or its address. */
  entries: Entries;
  /** The steps of the Yamlfiles, by their targets. Those of a link are under `link/target`. */
  steps?: Record<string, string[]>;
  /** Absolute paths. */
  files(): string[];
  /** The absolute paths that the build would read without `only`. */
  leftOut(): string[];
  /** A short text for the files and folders that other users cannot read, if there are any. The same on every machine. */
  modes(): string | undefined;
  /** What could not be read when `modes` gave `built`, and may be readable now: paths, or a phrase such as "12 files". */
  becameReadable(built: string | undefined): string[];
  /** At most 3 kB of base64, from which `changedFiles` names the changed files on a machine that has no cache. */
  sketch(): string | undefined;
  /** For `changedFiles`. */
  inventory: Inventory;
  /** The args and secrets that each target reads. Nothing where all of them count. */
  uses: Record<string, Uses | undefined>;
  /** Whether an SBOM would cover a stage or a context too. */
  scansStages: boolean;
  /** For each target with `only`: the files that make its build see what this scan saw, to be put in one folder. */
  narrowed: Record<string, Narrowed>;
  /** What foretells a failed build. */
  problems: Problem[];
  /** The images that the build starts from, copies from or mounts. */
  bases: string[];
  /** Those of `bases` that a stage starts from. Only they can bring ONBUILD. */
  parents: string[];
  /** If the ENV of one of `parents` has one of these names, it hides an inherited ARG: scan with `wholeContext`. */
  assumedUnset: string[];
  notes: string[];
  /** Changes when something that was read is written to, even with the same content. Only for this machine. */
  stamp: string;
  /** What each target sends to BuildKit, by name. */
  uploads: Record<string, Upload>;
  /** The targets that are Yamlfiles, by name. */
  lowered: Record<string, Lowered>;
  /** For each Git address as it is written, the same address at the commit that was seen. Holds any credentials. */
  pins: Record<string, string>;
}

export interface Narrowed {
  dockerfile: Buffer | string;
  ignoreFile: Buffer | string;
  policy?: Buffer | string;
}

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
  const reading = startReading(disk, build.directory, Boolean(options.releasedRule));
  const targets = new Map(Object.entries(build.targets));
  const links = new Map<string, Legacy>();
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
  const unreadable = lazy(() => new Set(labelsOf(reading, (selection) => selection.unreadable)));
  const counted = () => labelsOf(reading, (selection) => selection.entries());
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
    modes: lazy(() => describeModes(unreadable())),
    becameReadable: (built) => (built ? becameReadable(built, unreadable(), counted()) : []),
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

function lower(reading: Reading, target: Target, frontend: string | undefined): Lowered | undefined {
  const { disk, directory } = reading;
  // A missing input must be found first, to be told from a fault in the file.
  locate(reading, target.context || ".");
  const found = findDockerfile(disk, directory, target);
  const lowered = disk.once(`yamlfile ${JSON.stringify([directory, target, frontend])}`, () =>
    lowerYamlfile(target, directory, { frontend }),
  );
  if (found && lowered) addTextFile(reading, found.file);
  // The option is no attribute of the target, so nothing else puts it in the fingerprint.
  if (lowered && frontend) reading.parts.push({ key: `frontend ${frontend}`, digest: "", items: () => [] });
  addNotes(reading, lowered?.warnings ?? []);
  return lowered;
}

function lookUpCommit(
  { disk, directory }: Reading,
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
  return disk.once(`git ${address}`, () => (require("./git") as typeof import("./git")).commitOf(address, secret));
}
