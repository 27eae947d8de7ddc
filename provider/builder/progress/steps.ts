// One step of a build, its output, and what its name says.
import { StringDecoder } from "node:string_decoder";
import { stripVTControlCharacters } from "node:util";
import { wording, type Vertex } from "../backend";

export interface BuildStep extends Vertex {
  name: string;
  /** The target of the build that it belongs to. */
  target: string;
  /** The end of its output, masked. */
  lines: string[];
  /** How many lines came before those. */
  earlierLines: number;
  /** Output comes in chunks, on two streams. A secret can only be masked once its line is whole. */
  streams: Map<number, { unfinished: string; decoder: StringDecoder }>;
  /** How far each of its transfers has come. */
  transfers: Map<string, string>;
}

const LAST_LINES = 20;
const LONGEST_LINE = 1024 * 1024;
const STATUS_WIDTH = 60;
/** Little of a status fits on a resource's row, so beside a line of output the instruction is cut short. */
const WIDTH_BESIDE_OUTPUT = 16;

export function emptyStep(digest: string, target: string): BuildStep {
  return { digest, name: "", target, lines: [], earlierLines: 0, streams: new Map(), transfers: new Map() };
}

/** Returns the lines that this chunk has made whole, masked. */
export function addOutput(step: BuildStep, number: number, bytes: Buffer, mask: (text: string) => string): string[] {
  const stream = step.streams.get(number) ?? { unfinished: "", decoder: new StringDecoder() };
  step.streams.set(number, stream);
  const pieces = (stream.unfinished + stream.decoder.write(bytes)).split("\n");
  const rest = pieces.pop()!;
  stream.unfinished = rest.length > 2 * LONGEST_LINE ? mask(rest).slice(-LONGEST_LINE) : rest;
  const lines = pieces.map((line) => mask(line));
  const all = step.lines.concat(lines);
  step.earlierLines += Math.max(0, all.length - LAST_LINES);
  step.lines = all.slice(-LAST_LINES);
  return lines;
}

export function isRunning({ started, completed }: BuildStep): boolean {
  return Boolean(started) && !completed;
}

export function waitsForRegistry({ name, transfers }: BuildStep): boolean {
  return wording.ASKS_REGISTRY.test(name) || [...transfers.keys()].some((id) => wording.UPLOADS.test(id));
}

/** A step's name without the brackets, which hold its platform, stage and number. */
export function bareName(name: string): string {
  return name.replace(/^\[[^\]]*\] /, "");
}

/** The text for a resource's row, such as `build 4/12 RUN make | compiling main.c`. Both texts must be masked already. */
export function statusOf(name: string, output = ""): string {
  const [, stage, index, total] = wording.NUMBERED_STEP.exec(name) ?? [];
  const what = bareName(name)
    .replace(wording.PUSHES_MANIFEST, "$1")
    .replace(/ --[a-z-]+=\S+|@sha256:\w+/g, "");
  const place = [stage, index && `${index}/${total}`].filter(Boolean);
  // A progress bar rewrites its line after a carriage return.
  const line = cut(output.trimEnd().split("\r").at(-1)!, STATUS_WIDTH);
  return [...place, ...(line ? [cut(what, WIDTH_BESIDE_OUTPUT), "|", line] : [cut(what, STATUS_WIDTH)])].join(" ");
}

function cut(text: string, width: number): string {
  const plain = stripVTControlCharacters(text)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return plain.length > width
    ? `${plain
        .slice(0, width)
        .replace(/[\ud800-\udbff]$/, "")
        .trimEnd()}…`
    : plain;
}
