// Works out what one target reads, given what its links hand on.
import { platformsOf } from "../target/platform";
import type { Target } from "../target/target";
import { BakeError, clip, type Source } from "../text/error";
import { contextNameOf, imageOf, legacyOf, locate, type Location } from "./open-location";
import { essenceOf } from "../dockerfile/essence";
import { emptyTrace, type Legacy, type Trace } from "../dockerfile/findings";
import { frontendOf } from "../dockerfile/instructions";
import { parseDockerfile, type Dockerfile } from "../dockerfile/parse";
import { commonLegacy, traceEachPlatform, type Traces } from "../dockerfile/platforms";
import { argumentsOf } from "../dockerfile/variables";
import { savingFaultOf } from "../text/go-text";
import { findDockerfile, textFileIn } from "./find-files";
import { addOutsideSources } from "./remote-sources";
import { addNotes, addSource, addTextFile, type Reading } from "./reading";

export interface Job {
  name: string;
  target: Target;
  /** Of the targets that it links. */
  links: Map<string, Legacy>;
  wholeContext: boolean;
  commitOf(address: string): Promise<string>;
}

/** The contexts by name. The main one has none. */
type Locations = Map<string | undefined, Location>;

/** What was learnt from the Dockerfile. `unreached` are the traces of all other stages, where those count too. */
export type Course = Traces & { file?: Dockerfile; unreached: Trace[] };

/** Docker's own frontend, from Docker Hub or a mirror. */
const OWN_FRONTEND = /^([^/]+\/)*docker\/dockerfile(-upstream)?([:@]\S+)?$/;
export const MAX_STEPS = 300_000;

export async function scanTarget(reading: Reading, job: Job): Promise<Legacy> {
  const { disk, directory } = reading;
  const { target } = job;
  let main = locate(reading, target.context || ".");
  const found = findDockerfile(disk, directory, target);
  const beside = (ending: string) => found && textFileIn(disk, found.place, found.base + ending);
  const ignoreFile = beside(".dockerignore");
  if (ignoreFile) main = locate(reading, target.context || ".", ignoreFile);
  const named = Object.entries(target.contexts ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const locations: Locations = new Map([
    [undefined, main],
    ...named.map(([name, location]) => [name, locate(reading, location)] as const),
  ]);

  const inline = target["dockerfile-inline"];
  const course = follow(reading, job, inline ? { name: `${job.name} (inline)`, text: inline } : found?.file, locations);
  const { traces, file } = course;
  const lost = traces.flatMap((trace) => trace.lost);
  const whole = job.wholeContext || lost.length > 0;
  addNotes(reading, [
    ...lost.map((reason) => `${reason}; every local context counts whole`),
    ...traces.flatMap(({ doubts }) => doubts),
  ]);

  if (found)
    addTextFile(
      reading,
      found.file,
      !file || whole || showsText(target, file) ? found.file.text : essenceOf(file, traces),
    );
  for (const trace of traces) {
    for (const { name, from } of trace.images) {
      reading.bases.add(name);
      if (from) reading.parents.add(name);
    }
    trace.assumes.forEach((name) => reading.assumes.add(name));
  }
  addLocalSources(reading, locations, whole ? undefined : course);
  const policy = beside(".rego");
  if (policy || target.policy?.length) {
    (require("./policy") as typeof import("./policy")).addPolicies(reading, target, main, policy);
  }
  const used = [...locations].filter(
    ([name]) => whole || name === undefined || traces.some(({ contexts }) => contexts.has(name)),
  );
  await addOutsideSources(
    reading,
    job,
    used.map(([, location]) => location),
    course,
  );
  return commonLegacy(traces);
}

function follow(reading: Reading, job: Job, source: Source | undefined, locations: Locations): Course {
  const { target } = job;
  const unknown = (reason: string): Course => ({ traces: [emptyTrace(reason)], guessed: false, unreached: [] });
  if (!source)
    return unknown(`${job.name}: the Dockerfile is remote, so what it starts from and fetches is not tracked`);
  const fault = savingFaultOf(source.text);
  if (fault) return unknown(`${source.name}:1: ${fault}`);
  const frontend = target.args?.BUILDKIT_SYNTAX?.trim() || frontendOf(source.text);
  if (frontend && !OWN_FRONTEND.test(frontend))
    return unknown(`${source.name}:1: another frontend builds it, ${clip(frontend)}`);
  const file = reading.disk.once(`dockerfile ${source.name}\0${source.text}`, () => parsed(source));
  if (typeof file === "string") return unknown(file);

  const setting = {
    args: argumentsOf(target.args),
    budget: { steps: MAX_STEPS },
    contextFor(name: string) {
      const key = contextNameOf(name);
      const location = locations.get(key);
      return location && { key, image: imageOf(location), legacy: () => legacyOf(location, job.links) };
    },
  };
  const platforms = platformsOf(target);
  const reached = traceEachPlatform(file, { ...setting, target: target.target }, platforms);
  const perPlatform = [...locations.keys()].find((name) => name?.includes("::"));
  if (perPlatform) reached.traces[0]!.lost.push(`${job.name}: the context ${clip(perPlatform)} is for one platform`);

  const whole = job.wholeContext || reached.traces.some(({ lost }) => lost.length > 0);
  const others = whole ? file.stages.filter((stage) => !reached.traces.some(({ stages }) => stages.has(stage))) : [];
  const fetching = others.filter(({ body }) => body.some((line) => (line.trigger ?? line).keyword === "ADD"));
  const unreached = fetching.flatMap(({ index }) => traceEachPlatform(file, { ...setting, index }, platforms).traces);
  return { ...reached, file, unreached };
}

/** The file, or why it cannot be read. BuildKit has the last word on whether it is valid. */
function parsed(source: Source): Dockerfile | string {
  try {
    return parseDockerfile(source);
  } catch (error) {
    if (error instanceof BakeError) return error.reason;
    throw error;
  }
}

/** Checks look at the whole file, comments too, and full provenance holds a copy of it. */
function showsText({ call, attest, args }: Target, file: Dockerfile): boolean {
  const checks = `${file.directives.get("check")} ${args?.BUILDKIT_DOCKERFILE_CHECK}`;
  return (
    (Boolean(call) && call !== "build") ||
    /error\s*=/.test(checks) ||
    Boolean(attest?.some(({ type, mode, disabled }) => type === "provenance" && mode === "max" && !disabled))
  );
}

/** Without a course, every context counts whole. */
function addLocalSources(reading: Reading, locations: Locations, course: Course | undefined): void {
  const reads =
    course?.traces.flatMap((trace) => trace.reads) ?? [...locations.keys()].map((context) => ({ context, path: "" }));
  for (const read of new Map(reads.map((read) => [JSON.stringify(read), read])).values()) {
    const location = locations.get(read.context);
    if (location?.kind === "local") addSource(reading, location.context, read, course?.guessed);
  }
}
