// Follows `--progress=rawjson`, and tells each job what concerns it.
import { StringDecoder } from "node:string_decoder";
import * as z from "zod/mini";
import { clip } from "../text/error";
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
  statuses: many({ id: z.string(), vertex: z.string() }),
  logs: many({ vertex: z.string(), data: text }),
  warnings: many({ vertex: z.string(), short: text }),
});
type Vertex = NonNullable<z.infer<typeof Update>["vertexes"]>[number];

interface Step extends Vertex {
  /** The jobs that wait for this step, with the target that it belongs to and its name there. */
  users: Map<Job, { target: string; name: string }>;
  lines: string[];
  /** Output comes in chunks. A secret can only be masked once its line is whole. */
  unfinished: string;
  decoder: StringDecoder;
}

export interface Progress {
  /** Takes a line of buildx's stderr; false if it is no progress. */
  take(line: string): boolean;
  count(job: Job): { steps: number; cachedSteps: number };
  /** The step of this job that failed, as opposed to one that was cancelled. */
  failureOf(job: Job): Failure | undefined;
  /** The digest that the job's push was for. */
  pushedBy(job: Job): string | undefined;
  /** Whether something runs that may be silent for long with nothing wrong. */
  mayBeSilent(): boolean;
}

const LAST_LINES = 20;
const LONGEST_LINE = 1024 * 1024;
const NUMBERED = /^\[[^\]]*\d+\/\d+\] /;
const TALKS_TO_REGISTRY = /^(\[[^\]]*\] )?(load metadata for|resolve image config for|importing cache manifest)/;

export function followProgress(names: Map<Job, Map<string, string>>): Progress {
  const steps = new Map<string, Step>();
  const pushed = new Map<Job, string>();
  const pushing = new Set<Step>();
  const jobs = [...names.keys()];
  const owners = new Map<string, [Job, string][]>();
  for (const [job, given] of names) {
    for (const [target, name] of given) owners.set(name, [...(owners.get(name) ?? []), [job, target]]);
  }

  function stepOf(digest: string): Step {
    if (!steps.has(digest)) {
      steps.set(digest, { digest, users: new Map(), lines: [], unfinished: "", decoder: new StringDecoder() });
    }
    return steps.get(digest)!;
  }

  function tell(step: Step, kind: "status" | "log", line: (name: string) => string): void {
    for (const [job, { name }] of step.users) job.watch({ kind, text: job.mask(line(name)) });
  }

  function print(step: Step, output: string): void {
    const lines = (step.unfinished + output).split("\n");
    step.unfinished = lines.pop()!.slice(-LONGEST_LINE);
    for (const line of lines) tell(step, "log", () => `  | ${line}`);
    step.lines = [...step.lines, ...lines].slice(-LAST_LINES);
  }

  function takeVertex(vertex: Vertex): void {
    const step = stepOf(vertex.digest);
    const [starts, name] = [vertex.started && !step.started, vertex.name ?? ""];
    Object.assign(step, { ...vertex, completed: vertex.completed });
    // With several targets, buildx puts the target's name first in the brackets.
    const [, owner = "", rest = ""] = /^\[([\w-]+)(.*)/s.exec(name) ?? [];
    if (owners.size === 1) step.users.set(jobs[0]!, { target: jobs[0]!.build.name, name });
    for (const [job, target] of owners.size > 1 ? (owners.get(owner) ?? []) : []) {
      step.users.set(job, { target, name: `[${target}${rest}` });
    }
    if (starts) tell(step, "log", (name) => name);
    if (vertex.started && !vertex.completed && !/^\[[^\]]*internal\]/.test(name)) tell(step, "status", (name) => name);
    if (vertex.completed && step.unfinished) print(step, "\n");
  }

  function takeStatus(step: Step, status: string): void {
    if (!status.startsWith("pushing ")) return;
    pushing.add(step);
    tell(step, "status", () => status.replace(/@sha256:\w+/, ""));
    const digest = /^pushing manifest for .*@(sha256:\w+)/.exec(status)?.[1];
    if (digest) for (const job of step.users.keys()) pushed.set(job, digest);
  }

  const stepsOf = (job: Job): Step[] => [...steps.values()].filter(({ users }) => users.has(job));

  return {
    take(line) {
      const update = line.startsWith("{") ? parse(line) : undefined;
      if (!update) return false;
      update.vertexes?.forEach(takeVertex);
      for (const { vertex, id } of update.statuses ?? []) takeStatus(stepOf(vertex), id);
      for (const { vertex, data = "" } of update.logs ?? []) {
        print(stepOf(vertex), stepOf(vertex).decoder.write(Buffer.from(data, "base64")));
      }
      for (const { vertex, short = "" } of update.warnings ?? []) {
        const job = [...stepOf(vertex).users.keys()][0] ?? jobs[0]!;
        job.watch({ kind: "warning", text: job.mask(Buffer.from(short, "base64").toString()) });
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
      if (!step) return undefined;
      const { target, name } = step.users.get(job)!;
      const show = (line: string): string => clip(job.mask(line).trimEnd(), 500);
      const lastLines = [...step.lines, step.unfinished].filter(Boolean).map(show);
      return { step: show(name), target, cause: show(step.error!), lastLines, digest: pushed.get(job) };
    },
    pushedBy: (job) => pushed.get(job),
    mayBeSilent() {
      const running = [...steps.values()].filter(({ started, completed }) => started && !completed);
      return !running.length || running.some((step) => !pushing.has(step) && !TALKS_TO_REGISTRY.test(step.name ?? ""));
    },
  };
}

function parse(line: string): z.infer<typeof Update> | undefined {
  try {
    return Update.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
