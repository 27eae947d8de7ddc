// The Dockerfile that is being written: its stages, its contexts, and where in a Yamlfile each instruction came from.
import { BakeError, type Span } from "../../text";
import { MAX_DOCKERFILE_BYTES, RESERVED, type Warnings } from "../../definition/yamlfile/syntax";
import { CARRIED, EQUALS, fold, needsNoQuotes, spellWord } from "./spell";
import type { Syntax } from "./syntax";

export interface DockerfileWriter {
  /** Absolute. */
  context: string;
  syntax: Syntax;
  /** The folder of one of the Bake target's own contexts, if that is on this machine. */
  folderOf(context: string): string | undefined;
  stages: OutputStage[];
  /** The stage of each script, by its use and its path. */
  scripts: Map<string, OutputStage>;
  /** The names of the contexts that we add, by their absolute folder. */
  contexts: Map<string, string>;
  /** The build args that we add. */
  args: Map<string, string>;
  /** Stages, images and contexts share one set of names. Each is mapped to the last number put after it. */
  names: Map<string, number>;
  bytes: number;
  warnings: Warnings;
}

export interface OutputStage {
  file: DockerfileWriter;
  name: string;
  /** The target that it serves. */
  owner: string;
  comment: string;
  /** An earlier stage, else the name of an image or a context, else `scratch`. */
  base?: OutputStage | string;
  platform?: string;
  span: Span;
  instructions: OutputInstruction[];
  /** The args that were declared in it. */
  declared: Set<string>;
}

export interface OutputInstruction {
  text: string;
  span: Span;
}

const LONGEST_LINE = 65_000;

/** A name that nothing else has, and that is good for a stage, a context and an image alike. */
function claimName({ names }: DockerfileWriter, wish: string): string {
  const words =
    wish
      .slice(0, 40)
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  const stem = [...(/^[a-z]/.test(words[0] ?? "") ? [] : ["target"]), ...words].join("-");
  let name = stem;
  while (names.has(name)) {
    names.set(stem, names.get(stem)! + 1);
    name = `${stem}-${names.get(stem)}`;
  }
  names.set(name, 1);
  return name;
}

/** The name of a folder as a context, or nothing if it is the main one. */
export function contextOf(file: DockerfileWriter, folder: string, wish: string): string | undefined {
  if (folder !== file.context && !file.contexts.has(folder)) file.contexts.set(folder, claimName(file, wish));
  return file.contexts.get(folder);
}

/** A stage joins the file when it is finished, and so after all that it needs. */
export function startStage(
  file: DockerfileWriter,
  head: Omit<OutputStage, "file" | "instructions" | "declared">,
): OutputStage {
  return { ...head, file, name: claimName(file, head.name), instructions: [], declared: new Set() };
}

export function finishStage(stage: OutputStage): OutputStage {
  stage.file.stages.push(stage);
  return stage;
}

/** `body` follows the instruction as it is: a heredoc. */
export function add(stage: OutputStage, span: Span, instruction: string, body?: string): void {
  const text = fold(instruction) + (body === undefined ? "" : `\n${body}`);
  stage.file.bytes += Buffer.byteLength(text);
  if (stage.file.bytes > MAX_DOCKERFILE_BYTES) {
    throw new BakeError(`the image's steps pass the limit of ${MAX_DOCKERFILE_BYTES / 1024 / 1024} MiB`, span);
  }
  if (!fitsLines(text)) throw new BakeError("this holds more blanks or backslashes in a row than BuildKit reads", span);
  stage.instructions.push({ text, span });
}

export function fitsLines(text: string): boolean {
  return text.split("\n").every((line) => Buffer.byteLength(line) < LONGEST_LINE);
}

/** Declares a build arg, ours or the user's, once in a stage. */
export function declareArg(stage: OutputStage, span: Span, name: string): void {
  if (stage.declared.has(name)) return;
  stage.declared.add(name);
  const carried = CARRIED.get(name);
  if (carried) stage.file.args.set(name, carried);
  const fallback = carried ? `="\${${name}:?pass the build arg that the first comment names}"` : "";
  add(stage, span, `ARG ${name}${name === EQUALS ? '="="' : fallback}`);
}

/** Text for a place that takes no quotes, such as a flag, which BuildKit reads byte by byte. An arg carries it there. */
export function bare(stage: OutputStage, span: Span, text: string): string {
  if (needsNoQuotes(text)) return text;
  const name = `${RESERVED}TEXT_${stage.declared.size}`;
  stage.declared.add(name);
  add(stage, span, `ARG ${name}=${spellWord([text], (needed) => declareArg(stage, span, needed))}`);
  return `\${${name}}`;
}

export function render({ stages }: DockerfileWriter): string {
  const blocks = stages.map(({ name, comment, base = "scratch", platform, instructions }) => {
    const from = `FROM ${platform ? `--platform=${platform} ` : ""}${typeof base === "string" ? base : base.name}`;
    return [`# ${comment}`, `${from} AS ${name}`, ...instructions.map(({ text }) => text)].join("\n");
  });
  // BuildKit's lint is about style, which is not the user's here.
  return `${["# check=skip=all", ...blocks].join("\n\n")}\n`;
}
