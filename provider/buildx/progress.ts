// Follows `--progress=rawjson`, and tells each job what concerns it.
import { StringDecoder } from "node:string_decoder";
import * as z from "zod/mini";
import type { Failure, Job } from "./job";

const text = z.optional(z.string());
const many = <Shape extends z.core.$ZodShape>(shape: Shape) => z.optional(z.array(z.object(shape)));
const Update = z.object({
  vertexes: many({
    digest: z.string(),
    name: text,
    started: text,
    completed: text,
    cached: z.optional(z.boolean()),
    error: text,
  }),
  statuses: many({ id: z.string(), vertex: z.string(), current: z.optional(z.number()), completed: text }),
  logs: many({ vertex: z.string(), stream: z.optional(z.number()), data: text }),
  warnings: many({ vertex: z.string(), short: text }),
});
type Vertex = NonNullable<z.infer<typeof Update>["vertexes"]>[number];

interface Step extends Vertex {
  /** The jobs that wait for this step, with the target that it belongs to and its name there. */
  users: Map<Job, { target: string; name: string }>;
  lines: string[];
  /** Output comes in chunks, on two streams. A secret can only be masked once its line is whole. */
  streams: Map<number, { unfinished: string; decoder: StringDecoder }>;
  /** How far each of its transfers has come. */
  transfers: Map<string, string>;
}

export interface Progress {
  /** Takes a line of buildx's stderr; false if it is no progress. `onAdvance` is called unless it only repeats. */
  take(line: string, onAdvance?: () => void): boolean;
  count(job: Job): { steps: number; cachedSteps: number };
  /** The step of this job that failed, as opposed to one that was cancelled. */
  failureOf(job: Job): Failure | undefined;
  /** The digest that the job's push was for. */
  pushedBy(job: Job): string | undefined;
  /** If all that runs waits for a registry, a failure with this cause for each job that waits. */
  waiting(cause: string): Map<Job, Failure>;
}

const LAST_LINES = 20;
const LONGEST_LINE = 1024 * 1024;
const NUMBERED = /^\[[^\]]*\d+\/\d+\] /;
const TALKS_TO_REGISTRY =
  /^(\[[^\]]*\] )?(load metadata for|resolve image config for|importing cache manifest|FROM )|^\[([\w-]+ )?auth\] /;
const SENDS_CACHE = /^(sending cache export|writing (layer|config|cache))/;

export function followProgress(names: Map<Job, Map<string, string>>, mask: (text: string) => string): Progress {
  const steps = new Map<string, Step>();
  const pushed = new Map<Job, string>();
  const pushing = new Set<Step>();
  const sendingCache = new Set<Step>();
  const jobs = [...names.keys()];
  const owners = new Map<string, [Job, string][]>();
  for (const [job, given] of names) {
    for (const [target, name] of given) owners.set(name, [...(owners.get(name) ?? []), [job, target]]);
  }

  function stepOf(digest: string): Step {
    if (!steps.has(digest)) {
      steps.set(digest, { digest, users: new Map(), lines: [], streams: new Map(), transfers: new Map() });
    }
    return steps.get(digest)!;
  }

  function tell(step: Step, kind: "status" | "log", line: (name: string) => string): void {
    for (const [job, { name }] of step.users) job.watch({ kind, text: mask(line(name)) });
  }

  function takeOutput(step: Step, number: number, bytes: Buffer): void {
    const stream = step.streams.get(number) ?? { unfinished: "", decoder: new StringDecoder() };
    step.streams.set(number, stream);
    const lines = (stream.unfinished + stream.decoder.write(bytes)).split("\n");
    const rest = lines.pop()!;
    stream.unfinished = rest.length > 2 * LONGEST_LINE ? mask(rest).slice(-LONGEST_LINE) : rest;
    for (const line of lines) tell(step, "log", () => `  | ${line}`);
    step.lines = [...step.lines, ...lines].slice(-LAST_LINES);
  }

  function takeVertex(vertex: Vertex): void {
    const step = stepOf(vertex.digest);
    const [starts, name] = [vertex.started && !step.started, vertex.name ?? ""];
    // A step may start again, and each target that shares one announces it anew, as not started.
    Object.assign(step, vertex, vertex.started && { completed: vertex.completed });
    // With several targets, buildx puts the target's name first in the brackets.
    const [, owner = "", rest = ""] = /^\[([\w-]+)(.*)/s.exec(name) ?? [];
    if (owners.size === 1) step.users.set(jobs[0]!, { target: jobs[0]!.build.name, name });
    for (const [job, target] of owners.size > 1 ? (owners.get(owner) ?? []) : []) {
      step.users.set(job, { target, name: `[${target}${rest}` });
    }
    if (starts) tell(step, "log", (name) => name);
    if (vertex.started && !vertex.completed && !/^\[[^\]]*internal\]/.test(name)) tell(step, "status", (name) => name);
    for (const [number, { unfinished }] of vertex.completed ? step.streams : []) {
      if (unfinished) takeOutput(step, number, Buffer.from("\n"));
    }
  }

  function takeStatus(step: Step, status: string): void {
    if (SENDS_CACHE.test(status)) sendingCache.add(step);
    if (!status.startsWith("pushing ")) return;
    pushing.add(step);
    tell(step, "status", () => status.replace(/@sha256:\w+/, ""));
    const digest = /^pushing manifest for .*@(sha256:\w+)/.exec(status)?.[1];
    if (digest) for (const job of step.users.keys()) pushed.set(job, digest);
  }

  const stepsOf = (job: Job): Step[] => [...steps.values()].filter(({ users }) => users.has(job));

  function failureIn(step: Step, job: Job, cause: string): Failure {
    const { target, name } = step.users.get(job)!;
    const show = (line: string): string => clipMiddle(mask(line).trimEnd());
    const unfinished = [...step.streams.values()].map(({ unfinished }) => unfinished);
    const lastLines = [...step.lines, ...unfinished].filter(Boolean).map(show);
    const digest = pushing.has(step) ? pushed.get(job) : undefined;
    return { step: show(name), target, cause: show(cause), lastLines, digest };
  }

  return {
    take(line, onAdvance) {
      const update = line.startsWith("{") ? parse(line) : undefined;
      if (!update) return false;
      update.vertexes?.forEach(takeVertex);
      let advances = Boolean(update.vertexes?.length || update.logs?.length);
      for (const { vertex, id, current, completed } of update.statuses ?? []) {
        // A download that hangs is reported again and again.
        const [step, reached] = [stepOf(vertex), `${current} ${Boolean(completed)}`];
        advances ||= step.transfers.get(id) !== reached;
        step.transfers.set(id, reached);
        takeStatus(step, id);
      }
      for (const { vertex, stream = 1, data = "" } of update.logs ?? []) {
        takeOutput(stepOf(vertex), stream, Buffer.from(data, "base64"));
      }
      if (advances) onAdvance?.();
      for (const { vertex, short = "" } of update.warnings ?? []) {
        const job = [...stepOf(vertex).users.keys()][0] ?? jobs[0]!;
        job.watch({ kind: "warning", text: mask(Buffer.from(short, "base64").toString()) });
      }
      return true;
    },
    count(job) {
      // BuildKit does not call a FROM cached, even when it has the image.
      const own = stepsOf(job).filter(({ name = "" }) => NUMBERED.test(name) && !/^\[[^\]]*\] FROM /.test(name));
      return { steps: own.length, cachedSteps: own.filter(({ cached }) => cached).length };
    },
    failureOf(job) {
      // A cache that cannot be imported is marked as failed too, but the build goes on without it.
      const isCause = ({ error, name = "" }: Step): boolean =>
        Boolean(error) && !/context canceled$/.test(error!) && !name.includes("importing cache manifest");
      const step = stepsOf(job).find(isCause);
      return step && failureIn(step, job, step.error!);
    },
    pushedBy: (job) => pushed.get(job),
    waiting(cause) {
      const running = [...steps.values()].filter(({ started, completed }) => started && !completed);
      const waits = (step: Step): boolean =>
        pushing.has(step) || sendingCache.has(step) || TALKS_TO_REGISTRY.test(step.name ?? "");
      if (!running.every(waits)) return new Map();
      return new Map(
        running.flatMap((step) => [...step.users.keys()].map((job) => [job, failureIn(step, job, cause)])),
      );
    },
  };
}

/** An error says what failed at its start and why at its end, with a long command or address between. */
function clipMiddle(line: string): string {
  return line.length > 500 ? `${line.slice(0, 250)}…${line.slice(-250)}` : line;
}

function parse(line: string): z.infer<typeof Update> | undefined {
  try {
    return Update.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
