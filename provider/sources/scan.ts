// Scans a target and all that it links.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { linksOf } from "../target/links";
import type { Build, Target } from "../target/target";
import { lowerYamlfile, type Lowered } from "../yamlfile";
import { locate } from "./open-location";
import { attempt, type Disk } from "./disk";
import type { Legacy } from "../dockerfile/findings";
import { entriesOf, type Entries } from "./summary";
import { sha256 } from "./hashes";
import { findDockerfile } from "./find-files";
import { addNotes, addTextFile, filesOf, startReading, type Reading } from "./reading";
import { scanTarget } from "./scan-target";
import { uploadOf, type Upload } from "./upload";

export interface Sources {
  /** A short digest for each thing that is read, under its path from the directory or its address. */
  entries: Entries;
  /** The steps of the Yamlfiles, by their targets. Those of a link are under `link/target`. */
  steps?: Record<string, string[]>;
  /** Absolute paths. */
  files(): string[];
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

export interface ScanOptions {
  /** Count every local context whole, and every stage: a base image reads what the Dockerfile does not show. */
  wholeContext?: boolean;
  yamlfileFrontend?: string;
  /** Build secrets by id, in place of the declared ones. `GIT_AUTH_TOKEN` and `GIT_AUTH_HEADER` open a repository. */
  secrets?: Record<string, string>;
}

export async function scanSources(build: Build, disk: Disk, options: ScanOptions = {}): Promise<Sources> {
  const reading = startReading(disk, build.directory);
  const targets = new Map(Object.entries(build.targets));
  const links = new Map<string, Legacy>();
  const lowered = new Map<string, Lowered>();
  const uploads = new Map<string, Upload>();

  async function visit(name: string): Promise<void> {
    const declared = targets.get(name);
    if (!declared) return;
    targets.delete(name);
    const yamlfile = lower(reading, declared, options.yamlfileFrontend);
    if (yamlfile) lowered.set(name, yamlfile);
    const target = yamlfile?.target ?? declared;
    for (const link of new Set([...linksOf(declared), ...linksOf(target)])) await visit(link);
    const commitOf = (address: string) => lookUpCommit(reading, target, address, options.secrets);
    links.set(
      name,
      await scanTarget(reading, { name, target, links, wholeContext: Boolean(options.wholeContext), commitOf }),
    );
    uploads.set(name, uploadOf(reading, target, reading.takes.splice(0)));
  }
  await visit(build.name);

  const steps = [...lowered].flatMap(([name, yamlfile]) =>
    Object.entries(yamlfile.steps ?? {}).map(
      ([stage, list]) => [name === build.name ? stage : `${name}/${stage}`, list] as const,
    ),
  );
  return {
    entries: entriesOf(disk, reading.parts),
    ...(steps.length > 0 && { steps: Object.fromEntries(steps) }),
    files: () =>
      [...new Set([...filesOf(reading), ...[...lowered.values()].flatMap(({ files = [] }) => files)])].sort(),
    bases: [...reading.bases].sort(),
    parents: [...reading.parents].sort(),
    assumedUnset: [...reading.assumes].sort(),
    notes: [...reading.notes],
    stamp: sha256(reading.stamps.join()),
    uploads: Object.fromEntries(uploads),
    lowered: Object.fromEntries(lowered),
    pins: Object.fromEntries(reading.pins),
  };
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
    const source = target.secret?.find((declared) => declared.id === id);
    if (!source) return undefined;
    // With no source, buildx takes the variable of that name, or else the file.
    const fromEnvironment = source.src ? undefined : disk.environment(source.env ?? id);
    const path = resolve(directory, source.src ?? id);
    return fromEnvironment ?? (source.env ? undefined : attempt(path, () => readFileSync(path, "utf8")));
  }
  return disk.once(`git ${address}`, () => (require("./git") as typeof import("./git")).commitOf(address, secret));
}
