// Cuts a Dockerfile into instructions: directives, comments, continued lines and heredocs.
import { BakeError, clip, didYouMean, trimEnd, trimSpace, trimStart, type Source } from "../text";
import { DockerfileRefusal, unknownName } from "./refusal";
import { heredocOf, jsonWords, splitFirst, splitFlags, splitQuoted, withoutLineEnd, type Flag } from "./words";

export interface Instruction {
  /** In upper case. */
  keyword: string;
  flags: Flag[];
  /** What follows the flags. */
  rest: string;
  /** All of it, with its heredocs, but without comments and continuations. */
  text: string;
  /** `file:line`. */
  where: string;
  /** The escape character that it was read with. */
  escape: string;
  /** What an ONBUILD holds. */
  trigger?: Instruction;
}

/** BuildKit's own limit. */
const MAX_LINE = 65_535;
const MAX_INSTRUCTIONS = 50_000;

const KEYWORDS = new Set(
  "ADD ARG CMD COPY ENTRYPOINT ENV EXPOSE FROM HEALTHCHECK LABEL MAINTAINER ONBUILD RUN SHELL STOPSIGNAL USER VOLUME WORKDIR".split(
    " ",
  ),
);

/** The `# name=value` lines at the very top. */
export function directivesOf(text: string, marker = "#"): Map<string, string> {
  const directives = new Map<string, string>();
  for (const line of text
    .replace(/^\ufeff/, "")
    .split("\n", 3)
    .map(trimSpace)) {
    const match =
      line.startsWith(marker) && /^(syntax|escape|check)\s*=([^]+)/i.exec(trimStart(line.slice(marker.length)));
    if (!match) break;
    directives.set(match[1]!.toLowerCase(), trimSpace(match[2]!));
  }
  return directives;
}

/** The frontend that the file asks for. Files of other languages may ask after a shebang, after `//`, or in JSON. */
export function frontendOf(text: string): string | undefined {
  const body = text.replace(/^\ufeff?(#!.*\r?\n)?/, "");
  const named = directivesOf(body).get("syntax") ?? directivesOf(body, "//").get("syntax");
  return named ?? (body.trimStart().startsWith("{") ? /"syntax"\s*:\s*"([^"]*)"/.exec(body)?.[1] : undefined);
}

/** Runs one step of reading, and puts the place before the reason if it fails. */
export function located<T>(where: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof BakeError)) throw error;
    throw new (error instanceof DockerfileRefusal ? DockerfileRefusal : BakeError)(`${where}: ${error.reason}`);
  }
}

export function readInstructions({ name, text }: Source, escape: string): Instruction[] {
  const lines = text.replace(/^\ufeff/, "").split("\n");
  const instructions: Instruction[] = [];
  let next = 0;

  function joinContinued(): string {
    let joined = "";
    for (let first = true; next < lines.length; first = false) {
      const line = withoutLineEnd(lines[next++]!);
      if (line.length > MAX_LINE)
        throw new DockerfileRefusal(`a line is longer than the limit of ${MAX_LINE} characters`);
      if (isBlank(line)) continue;
      const content = first ? trimStart(line) : line;
      const bare = trimEnd(content, (char) => char === " " || char === "\t");
      if (bare.at(-1) !== escape || bare.at(-2) === escape) return joined + content;
      joined += bare.slice(0, -1);
    }
    return joined;
  }

  function readHeredocs(line: string): string {
    const start = next;
    for (const word of splitQuoted(line, "\\", true)) {
      const heredoc = heredocOf(word);
      while (heredoc) {
        if (next === lines.length) throw new DockerfileRefusal(`the heredoc ${clip(heredoc.terminator)} does not end`);
        const candidate = withoutLineEnd(lines[next++]!);
        if ((heredoc.indented ? candidate.replace(/^\t+/, "") : candidate) === heredoc.terminator) break;
      }
    }
    return next === start ? "" : `\n${withoutLineEnd(lines.slice(start, next).join("\n"))}`;
  }

  while (next < lines.length) {
    if (isBlank(lines[next]!)) {
      next++;
      continue;
    }
    const where = `${name}:${next + 1}`;
    located(where, () => {
      if (instructions.length === MAX_INSTRUCTIONS)
        throw new BakeError(`the file has more instructions than the limit of ${MAX_INSTRUCTIONS}`);
      const instruction = instructionOf(joinContinued(), where, escape);
      // BuildKit reads a trigger again by itself, where no directive applies.
      if (instruction.keyword === "ONBUILD") instruction.trigger = instructionOf(instruction.rest, where, "\\");
      if (takesHeredocs(instruction.trigger ?? instruction)) instruction.text += readHeredocs(instruction.text);
      instructions.push(instruction);
    });
  }
  return instructions;
}

function isBlank(line: string): boolean {
  return /^\p{White_Space}*(#|$)/u.test(line);
}

function instructionOf(text: string, where: string, escape: string): Instruction {
  const [word, tail] = splitFirst(trimSpace(text));
  const keyword = word.toUpperCase();
  if (!KEYWORDS.has(keyword)) {
    throw unknownName(`instruction ${JSON.stringify(clip(word, 40))}`, didYouMean(keyword, KEYWORDS));
  }
  return { keyword, ...splitFlags(tail, escape), text, where, escape };
}

function takesHeredocs({ keyword, rest, text }: Instruction): boolean {
  return ["RUN", "COPY", "ADD"].includes(keyword) && text.includes("<<") && !jsonWords(rest);
}
