// A failure in words, with the place in the Dockerfile or Yamlfile. buildx names a place only for its first error.
import { parseDockerfile, type Instruction, type Stage } from "../../../dockerfile";
import { BakeError, annotate, clip, type Source } from "../../../text";
import type { BuildFailure, Job } from "../job";
import { NUMBERED, bareName } from "./steps";

const EXIT = /did not complete successfully: exit code: (\d+)$/;
const METADATA = /^load metadata for (\S+)/;

export function explain(failure: BuildFailure, { build, sources }: Job): string {
  const { step, target = build.name, cause, lastLines } = failure;
  const own = <T>(all: Record<string, T>): T | undefined => (Object.hasOwn(all, target) ? all[target] : undefined);
  const status = step && EXIT.exec(cause)?.[1];
  const reason = cause.replace(/^failed to (compute cache key: failed to )?calculate checksum of ref \S+ /, "");
  const what = step && `${clip(bareName(step), 200)} ${status ? `exited with ${status}` : "failed"}`;

  const inline = own(build.targets)?.["dockerfile-inline"];
  const dockerfile = inline ? { name: `${target} (inline)`, text: inline } : own(sources.uploads)?.dockerfile;
  const span = own(sources.lowered)?.locate(step ?? cause);
  const where = step && dockerfile && !own(sources.lowered) ? locate(step, dockerfile)?.where : undefined;

  const lines = lastLines.map((line) => `  | ${line}`);
  // What a step printed comes before the cause, unless the cause is only its exit status.
  const headline = what && (status || lines.length ? what : `${what}: ${reason}`);
  const rest = [...lines, ...(lines.length && !status ? [reason] : [])];
  const ofTarget = `target "${build.name}"${headline ? `: ${headline}` : ` failed: ${reason}`}`;
  const first = span ? annotate(headline ?? reason, span) : where ? `${where}: ${headline}` : ofTarget;
  const mayLackFile = status || /not found|no such file/i.test(reason);
  const narrowed = own(sources.narrowed);
  const advice = `The option \`only\` limits the files of target "${target}". If the step needs one that is not on the list, add it there.`;
  return [first, ...rest, ...(narrowed && step && mayLackFile ? [advice] : [])].join("\n");
}

/** The instruction behind a step, whose name is that instruction with its variables filled in. */
function locate(step: string, source: Source): Instruction | undefined {
  let stages;
  try {
    ({ stages } = parseDockerfile(source));
  } catch (error) {
    if (error instanceof BakeError) return undefined;
    throw error;
  }
  const said = bareName(step);
  const image = METADATA.exec(said)?.[1];
  if (image)
    return stages.find(({ base }) => [base, `${base}:latest`].some((name) => `/${image}`.endsWith(`/${name}`)))?.from;

  const [brackets, index] = NUMBERED.exec(step) ?? [];
  const named = (stage: Stage): boolean =>
    brackets?.trim().split(/[[ ]+/).at(-2) === (stage.name ?? `stage-${stage.index}`);
  const stage = stages.length === 1 ? stages[0] : stages.find(named);
  if (!brackets || !stage) return undefined;
  const keyword = said.split(" ")[0];
  if (keyword === "FROM" || keyword === "ONBUILD") return stage.from;

  // The number counts the base only if that is an image, so it just decides between instructions that read alike.
  const counted = stage.body.filter(({ keyword }) => ["RUN", "COPY", "ADD", "WORKDIR"].includes(keyword));
  const isPulled = stage.base !== "scratch" && !stages.some(({ name }) => name === stage.base.toLowerCase());
  const distance = (line: Instruction): number =>
    Math.abs(counted.indexOf(line) + 1 + Number(isPulled) - Number(index));
  const candidates = counted.filter((line) => line.keyword === keyword);
  const alike = candidates.filter(({ text }) => readsLike(text, said));
  return (alike.length ? alike : candidates).sort((a, b) => distance(a) - distance(b))[0];
}

/** Whether the letters of an instruction's first line, but for its variables, come in this order in a step's name. */
function readsLike(instruction: string, name: string): boolean {
  const lettersOf = (text: string): string => text.replace(/\W/g, "").toLowerCase();
  const [said, parts] = [
    lettersOf(name),
    instruction
      .split("\n")[0]!
      .slice(0, 200)
      .split(/\$\{[^}]*\}?|\$\w*/),
  ];
  let at = 0;
  return parts.map(lettersOf).every((part) => {
    const found = said.indexOf(part, at);
    at = found + part.length;
    return found >= 0;
  });
}
