// Works out what one target reads, given the ENV and ONBUILD that it inherits from linked targets.
import {
  assignmentsOf,
  commonInherited,
  reachableInstructions,
  sureFindings,
  type Dockerfile,
  type StageInheritance,
  type Read,
} from "../../dockerfile";
import type { Target } from "../../target";
import { BakeError, clip, type Source } from "../../text";
import { follow, otherFrontendOf, type DockerfileAnalysis, type TargetToScan } from "./dockerfile-analysis";
import { findDockerfile, textFileIn } from "../context";
import { runOnDisk, type Task } from "../fs";
import { narrow } from "../only";
import type { ScannedTarget } from "../snapshot";
import { locate, type OpenedLocation, type Locations } from "./open-location";
import { missingSources, unsetSecrets } from "./problems";
import { addNotes, addProblems, addSource, addTextFile, type ScanState } from "./scan-state";
import { addOutsideSources } from "./remote-sources";
import { unusedContexts } from "./unused-contexts";
import { usesOf, type Uses } from "./uses";

export interface Scanned {
  inherited: StageInheritance;
  uses: Uses | undefined;
  scansStages: boolean;
  stageNames: string[];
  local: ScannedTarget;
}

const SBOM_SCAN = /^BUILDKIT_SBOM_SCAN_(STAGE|CONTEXT)$/;

export async function scanTarget(scan: ScanState, job: TargetToScan): Promise<Scanned> {
  const { disk, directory } = scan;
  const { target } = job;
  const earlier = scan.matched.length;
  const found = findDockerfile(disk, directory, target);
  const beside = (ending: string) => found && textFileIn(disk, found.place, found.base + ending);
  const inline = target["dockerfile-inline"];
  const source = inline ? { name: `${job.name} (inline)`, text: inline } : found?.file;
  const main = narrowMain(scan, job, locate(scan, target.context || ".", beside(".dockerignore")), source);
  const named = Object.entries(target.contexts ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const locations: Locations = new Map([
    [undefined, main],
    ...named.map(([name, location]) => [name, locate(scan, location)] as const),
  ]);

  const analysis = follow(disk, job, source, locations);
  const { traces, file } = analysis;
  const whole = job.wholeContext || traces.some(({ lost }) => lost.length > 0);
  const isExact = file && !whole && !showsText(target, file);
  addFindings(scan, job, analysis, locations);
  // A trigger of a base image or a linked target may use a context too, and a Yamlfile names its own.
  if (file && !whole && !job.yamlfile && named.length > 0)
    addNotes(
      scan,
      unusedContexts(
        file,
        traces,
        named.map(([name]) => name),
      ),
    );
  if (found) {
    addTextFile(scan, found.file, isExact ? reachableInstructions(file, traces) : found.file.text);
    scan.filters.dockerfile.set(found.file.name, found.file.text);
  }
  await runOnDisk(disk, addLocalSources(scan, job, locations, whole ? undefined : analysis));
  const policy = beside(".rego");
  const hasPolicy = Boolean(policy || target.policy?.length);
  if (hasPolicy) {
    const { addPolicies } = require("./policy") as typeof import("./policy");
    await runOnDisk(disk, addPolicies(scan, target, main, policy));
  }
  const used = [...locations]
    .filter(([name]) => whole || name === undefined || traces.some(({ contexts }) => contexts.has(name)))
    .map(([, location]) => location);
  await addOutsideSources(scan, job, used, analysis);

  // A policy sees every arg.
  const knowsUses = isExact && !hasPolicy && traces.every(({ doubts }) => doubts.length === 0);
  const declared = Array.isArray(target.secret) ? target.secret.flatMap(({ id }) => id ?? []) : [];
  return {
    inherited: commonInherited(traces),
    uses: knowsUses ? usesOf(file, traces, [...declared, ...job.supplied], Boolean(job.yamlfile)) : undefined,
    scansStages: scansStages(target, file),
    stageNames: file?.stages.flatMap(({ name }) => name ?? []) ?? [],
    local: {
      contexts: new Map(
        [...locations].flatMap(([name, location]) => (location.kind === "local" ? [[name, location.context]] : [])),
      ),
      sources: scan.matched.slice(earlier),
      dockerfile: source && { source, filename: found?.base ?? "Dockerfile", folder: found?.place, policy },
      hasOtherFrontend: Boolean(source && otherFrontendOf(target, source)),
      isCall: (target.call ?? "build") !== "build",
    },
  };
}

/** Only with a local Dockerfile and Docker's own frontend is it known what a shorter list of files does to the build. */
function narrowMain(
  scan: ScanState,
  { name, target, only }: TargetToScan,
  main: OpenedLocation,
  source?: Source,
): OpenedLocation {
  if (!only) return main;
  const refuse = (reason: string) => new BakeError(`\`only\` cannot be used for target "${name}", because ${reason}`);
  if (main.kind !== "local") throw refuse("its context is not a local folder");
  if (!source) throw refuse("its Dockerfile is remote");
  const frontend = otherFrontendOf(target, source);
  if (frontend) throw refuse(`it is built by another frontend, ${clip(frontend)}`);
  scan.filters.only.set(name, JSON.stringify(only));
  return { kind: "local", context: narrow(scan.disk, main.context, name, only) };
}

function addFindings(scan: ScanState, job: TargetToScan, analysis: DockerfileAnalysis, locations: Locations): void {
  const { traces } = analysis;
  for (const trace of traces) {
    for (const { name, from } of trace.images) {
      scan.bases.add(name);
      if (from) scan.parents.add(name);
    }
    trace.assumes.forEach((name) => scan.assumes.add(name));
  }
  const refusals = sureFindings(analysis, (trace) => trace.refusals);
  for (const { text, certain } of refusals) addProblems(scan, certain ? "error" : "warning", [placed(job, text)]);
  const lost = traces.flatMap((trace) => trace.lost);
  const unexplained = lost.filter((reason) => !refusals.some(({ text }) => text === reason));
  const notes = [
    ...unexplained.map((reason) => `${reason}. A change to any file of a local context will rebuild the image.`),
    ...traces.flatMap(({ doubts, hints }) => [...doubts, ...(job.yamlfile ? [] : hints)]),
  ];
  addNotes(
    scan,
    notes.map((note) => placed(job, note)),
  );

  // A check or an outline runs no step.
  if (lost.length > 0 || (job.target.call ?? "build") !== "build") return;
  const warnings = [...missingSources(analysis, locations), ...unsetSecrets(scan, analysis, job.target, job.supplied)];
  addProblems(
    scan,
    "warning",
    warnings.map((text) => placed(job, text)),
  );
}

/** A text that starts with a line of the Dockerfile that was made from a Yamlfile gets the Yamlfile's line instead. */
function placed({ name, yamlfile }: TargetToScan, text: string): string {
  const prefix = `${name} (inline):`;
  if (!yamlfile || !text.startsWith(prefix)) return text;
  return text.slice(prefix.length).replace(/^\d+/, (line) => yamlfile.placeOfLine?.(Number(line)) ?? prefix + line);
}

/** Checks look at the whole file, comments too, and full provenance holds a copy of it and of the args. */
function showsText({ call, attest, args }: Target, file: Dockerfile): boolean {
  const checks = `${file.directives.get("check")} ${args?.BUILDKIT_DOCKERFILE_CHECK}`;
  return (
    (Boolean(call) && call !== "build") ||
    /error\s*=/.test(checks) ||
    Boolean(attest?.some(({ type, mode, disabled }) => type === "provenance" && mode === "max" && !disabled))
  );
}

function scansStages({ args = {}, attest }: Target, file: Dockerfile | undefined): boolean {
  if (!file && attest?.some(({ type, disabled }) => type === "sbom" && !disabled)) return true;
  const lines = file ? [...file.globals, ...file.stages.flatMap(({ body }) => body)] : [];
  const declared = lines.map((line) => line.trigger ?? line).filter(({ keyword }) => keyword === "ARG");
  return [...Object.entries(args), ...declared.flatMap(assignmentsOf)].some(
    ([name, value = ""]) => SBOM_SCAN.test(name) && !/^(0|f|false|)$/i.test(value),
  );
}

/** Without an analysis of the Dockerfile, every context is read whole. */
function* addLocalSources(
  scan: ScanState,
  job: TargetToScan,
  locations: Locations,
  analysis: DockerfileAnalysis | undefined,
): Task {
  const reads: Read[] =
    analysis?.traces.flatMap((trace) => trace.reads) ?? [...locations.keys()].map((context) => ({ context, path: "" }));
  const seen = new Set<string>();
  const keyOf = (read: Read) => JSON.stringify({ ...read, where: undefined });
  // Of platforms that were only guessed, it is not known which is built.
  const copies =
    analysis && !job.isLinked ? analysis.traces.map(({ finalCopies }) => new Set(finalCopies.map(keyOf))) : [];
  for (const { where, ...read } of reads) {
    const [key, location] = [keyOf(read), locations.get(read.context)];
    if (seen.has(key) || location?.kind !== "local") continue;
    seen.add(key);
    const isInLayer = copies[analysis?.guessed ? "every" : "some"]((keys) => keys.has(key)) && copies.length > 0;
    yield* addSource(
      scan,
      location.context,
      { ...read, where: where && placed(job, where) },
      { optional: analysis?.guessed, isInLayer },
    );
  }
}
