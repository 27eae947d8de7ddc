// From what BuildKit says of a failure back to the step of the Yamlfile.
import { positionOf, type Span } from "../text";
import type { DockerfileWriter, OutputInstruction, OutputStage } from "./compile/dockerfile";
import { familiar } from "./compile/targets";

/** `[api linux/arm64 build 2/4] RUN …`. All before the numbers is optional, and a single stage has no name. */
const STEP = /^\[(?:[^\]]*? )??([a-z][a-z\d-]*)? *(\d+)\/(\d+)\] (ONBUILD |\w+)/;
const METADATA = /^\[[^\]]*\] load metadata for (\S+)/;
/** A variable that cannot be expanded fails the build before any step starts. The word is quoted, then named. */
const UNEXPANDED = /failed to process "(?:[^"\\]|\\.)*": ([^\s:]+): /;

/** `contexts` are the names of the Bake target's own. */
export function locateStep(name: string, { stages }: DockerfileWriter, contexts: string[]): Span | undefined {
  const image = METADATA.exec(name)?.[1];
  if (image) return stages.find(({ base }) => typeof base === "string" && familiar(base) === familiar(image))?.span;
  const [, stageName, index, total, keyword] = STEP.exec(name) ?? [];
  if (!keyword) return locateVariable(UNEXPANDED.exec(name)?.[1], stages);
  const stage = stages.length === 1 ? stages[0] : stages.find(({ name }) => name === stageName);
  if (!stage || keyword === "FROM" || keyword === "ONBUILD ") return stage?.span;

  // BuildKit's total counts the base, all of these, and the base's ONBUILD triggers. Its index skips a base that is a
  // context, `WORKDIR /`, and the triggers that make no layer.
  const counted = stage.instructions.filter(({ text }) => /^(RUN|COPY|WORKDIR) /.test(text));
  const triggers = Number(total) - counted.length - Number(typeof stage.base === "string");
  const numbered = counted.filter(({ text }) => text !== "WORKDIR /");
  const last = Number(index) - 1 - Number(isPulled(stage, contexts));
  const candidates = numbered.slice(Math.max(0, last - Math.max(0, triggers)), last + 1).reverse();
  const said = lettersOf(name.slice(name.indexOf("]")));
  const scores = candidates.map(({ text }) => sharedStart(lettersOf(text), said));
  return (candidates[scores.indexOf(Math.max(...scores))] ?? stage).span;
}

/** Counts the lines as `render` writes them: a directive, then a blank line, a comment and a FROM before each stage. */
export function placeOfLine(line: number, { stages }: DockerfileWriter): string | undefined {
  let last = 1;
  for (const { comment, span: stageSpan, instructions } of stages) {
    for (const { text, span } of [{ text: `\n${comment}\nFROM`, span: stageSpan }, ...instructions]) {
      last += text.split("\n").length;
      if (line <= last) return `${span.source.name}:${positionOf(span).line}`;
    }
  }
  return undefined;
}

/** A step's name is its instruction, less some quotes and with variables filled in. */
function lettersOf(text: string): string {
  return text.replace(/\W/g, "");
}

function sharedStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

function isPulled({ base }: OutputStage, contexts: string[]): boolean {
  return typeof base === "string" && !contexts.includes(familiar(base));
}

function locateVariable(name: string | undefined, stages: OutputStage[]): Span | undefined {
  const demands = ({ text }: OutputInstruction) =>
    /^(ENV|ARG|LABEL|WORKDIR) /.test(text) && [`\${${name}?`, `\${${name}:?`].some((use) => text.includes(use));
  return name ? stages.flatMap(({ instructions }) => instructions).find(demands)?.span : undefined;
}
