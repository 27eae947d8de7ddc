// The part of a Dockerfile that decides one image: no comments, and no stage or global argument that it does not use.
import type { Trace } from "./findings";
import type { Instruction } from "./instructions";
import { assignmentsOf, type Dockerfile } from "./parse";
import { BUILT_IN, namesInStages, PLAIN_NAME, reachedStages, variablesIn } from "./used-arguments";

/** This text goes into the fingerprint, so its form must not change. */
export function reachableInstructions(file: Dockerfile, traces: Trace[]): string {
  const stages = reachedStages(file, traces);
  const used = namesInStages(file, traces);
  const globals = file.globals.toReversed().filter((line) => {
    const needed = assignmentsOf(line).some(
      ([name]) => used.has(name) || BUILT_IN.test(name) || !PLAIN_NAME.test(name),
    );
    if (needed) variablesIn(line.rest).forEach((name) => used.add(name));
    return needed;
  });

  const byIndex = traces.some((trace) => trace.usesIndex);
  const textsOf = (lines: Instruction[]) => lines.map(({ text }) => text);
  return JSON.stringify([
    file.directives.get("syntax") ?? "",
    file.escape,
    textsOf(globals.reverse()),
    stages.map(({ index, from, body }) => [byIndex ? index : "", ...textsOf([from, ...body])]),
  ]);
}
