// A failure in words, with its place in the Dockerfile or Yamlfile and the end of the step's output.
import { basename } from "node:path";
import { parseDockerfile, type Instruction, type Stage } from "../../dockerfile";
import type { Sources } from "../../sources";
import { BakeError, annotate, clip, type Source } from "../../text";
import { wording, type Job } from "../backend";
import type { BuildFailure } from "./progress";
import { bareName } from "./steps";

/** How compilers and package managers say that a file is missing. */
const MISSING_FILE =
  /no such file|not found|cannot find|can't find|could not (find|resolve|read)|ENOENT|does not exist|no required module|is not in std|No module named/i;
const MISSING_COMMAND = /\b(?:ba|da|a)?sh: .*not found$/;

export function explain(failure: BuildFailure, { build, sources }: Pick<Job, "build" | "sources">): string {
  const { step, target = build.name, cause, lastLines, earlierLines } = failure;
  const own = <T>(all: Record<string, T>): T | undefined => (Object.hasOwn(all, target) ? all[target] : undefined);
  const status = step && wording.EXIT_CODE.exec(cause)?.[1];
  const reason = cause.replace(wording.CHECKSUM_PREFIX, "");
  const what = step && `${clip(bareName(step), 200)} ${status ? `exited with ${status}` : "failed"}`;

  const dockerfile = own(sources.dockerfiles);
  const span = own(sources.lowered)?.locate(step ?? cause);
  const where = step && dockerfile && !own(sources.lowered) ? locate(step, dockerfile)?.where : undefined;

  const cut = `  … ${earlierLines} earlier ${earlierLines === 1 ? "line" : "lines"}; PULUMI_BAKE_VERBOSE=1 shows the whole log`;
  const lines = [...(earlierLines > 0 ? [cut] : []), ...lastLines.map((line) => `  | ${line}`)];
  // What a step printed comes before the cause, unless the cause is only its exit status.
  const headline = what && (status || lines.length ? what : `${what}: ${reason}`);
  const rest = [...lines, ...(lines.length && !status ? [reason] : [])];
  const ofTarget = `target "${build.name}"${headline ? `: ${headline}` : ` failed: ${reason}`}`;
  const first = span ? annotate(headline ?? reason, span) : where ? `${where}: ${headline}` : ofTarget;
  const mayLackFile =
    step &&
    sources.targetsWithOnly.includes(target) &&
    pointsToLeftOutFile(status ? lastLines : [...lastLines, reason], sources);
  const advice = `The option \`only\` limits the files of target "${target}". If the step needs one that is not on the list, add it there.`;
  return [first, ...rest, ...(mayLackFile ? [advice] : [])].join("\n");
}

/** Whether the lines say that a file is missing, or name one that `only` has left out. */
function pointsToLeftOutFile(lines: string[], sources: Sources): boolean {
  if (lines.some((line) => MISSING_FILE.test(line) && !MISSING_COMMAND.test(line))) return true;
  const lastTwo = (path: string): string => path.split(/[\\/]/).slice(-2).join("/");
  const words = new Set(lines.flatMap((line) => line.match(/[\w@./-]*\.\w+/g) ?? []).map(lastTwo));
  if (words.size === 0) return false;
  // A bare name, such as `main.go`, may just as well mean a file that the build has.
  const sent = new Set(sources.files().flatMap((path) => [lastTwo(path), basename(path)]));
  return sources
    .leftOut()
    .some((path) => [lastTwo(path), basename(path)].some((name) => words.has(name) && !sent.has(name)));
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
  const image = wording.LOADS_METADATA.exec(said)?.[1];
  if (image)
    return stages.find(({ base }) => [base, `${base}:latest`].some((name) => `/${image}`.endsWith(`/${name}`)))?.from;

  const [brackets, stageName, index] = wording.NUMBERED_STEP.exec(step) ?? [];
  const named = (stage: Stage): boolean => stageName === (stage.name ?? `stage-${stage.index}`);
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
