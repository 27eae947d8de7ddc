// One step of a build, as `--progress=rawjson` reports it, and what its name says.
import { StringDecoder } from "node:string_decoder";
import * as z from "zod/mini";
import type { Job } from "../job";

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
export type Vertex = NonNullable<z.infer<typeof Update>["vertexes"]>[number];

export interface BuildStep extends Vertex {
  /** The jobs that wait for this step, with the target that it belongs to and its name there. */
  users: Map<Job, { target: string; name: string }>;
  lines: string[];
  /** Output comes in chunks, on two streams. A secret can only be masked once its line is whole. */
  streams: Map<number, { unfinished: string; decoder: StringDecoder }>;
  /** How far each of its transfers has come. */
  transfers: Map<string, string>;
}

const LAST_LINES = 20;
const LONGEST_LINE = 1024 * 1024;
const STATUS_WIDTH = 60;

/** An instruction of the Dockerfile: `[api linux/arm64 build 2/4] RUN …`. */
export const NUMBERED = /^\[[^\]]*?(\d+)\/(\d+)\] /;
const TALKS_TO_REGISTRY =
  /^(\[[^\]]*\] )?(load metadata for|resolve image config for|importing cache manifest|FROM )|^\[([\w-]+ )?auth\] /;
const SENDS = /^(pushing |sending cache export|writing (layer|config|cache))/;

/** Older BuildKit reports the exports of all targets as one step, so nothing in it can be told to be one job's. */
export function isMixedExport({ name = "", users }: BuildStep): boolean {
  return users.size > 1 && bareName(name).startsWith("exporting ");
}

export function parseUpdate(line: string): z.infer<typeof Update> | undefined {
  try {
    return line.startsWith("{") ? Update.parse(JSON.parse(line)) : undefined;
  } catch {
    return undefined;
  }
}

export function emptyStep(digest: string): BuildStep {
  return { digest, users: new Map(), lines: [], streams: new Map(), transfers: new Map() };
}

/** Returns the lines that this chunk has made whole. */
export function addOutput(step: BuildStep, number: number, bytes: Buffer, mask: (text: string) => string): string[] {
  const stream = step.streams.get(number) ?? { unfinished: "", decoder: new StringDecoder() };
  step.streams.set(number, stream);
  const lines = (stream.unfinished + stream.decoder.write(bytes)).split("\n");
  const rest = lines.pop()!;
  stream.unfinished = rest.length > 2 * LONGEST_LINE ? mask(rest).slice(-LONGEST_LINE) : rest;
  step.lines = [...step.lines, ...lines].slice(-LAST_LINES);
  return lines;
}

export function isRunning({ started, completed }: BuildStep): boolean {
  return Boolean(started) && !completed;
}

export function waitsForRegistry({ name = "", transfers }: BuildStep): boolean {
  return TALKS_TO_REGISTRY.test(name) || [...transfers.keys()].some((id) => SENDS.test(id));
}

/** A step's name without the brackets, which hold its target, platform, stage and number. */
export function bareName(name: string): string {
  return name.replace(/^\[[^\]]*\] /, "");
}

/** About 25 characters of a status fit on a resource's row, and the row already names the target. */
export function statusOf(name: string): string {
  const [, index, total] = NUMBERED.exec(name) ?? [];
  const what = bareName(name).replace(/ --[a-z-]+=\S+|(?<=^pushing manifest) for .*|@sha256:\w+/g, "");
  const status = (index ? `${index}/${total} ${what}` : what).replace(/\s+/g, " ");
  return status.length > STATUS_WIDTH ? `${status.slice(0, STATUS_WIDTH)}…` : status;
}
