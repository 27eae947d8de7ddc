// The part of a Dockerfile that decides one image: no comments, and no stage or global argument that it does not use.
import type { Trace } from "./findings";
import type { Instruction } from "./instructions";
import { assignmentsOf, flagValues, type Dockerfile } from "./parse";

/** BuildKit itself reads these, with no ARG line in a stage. */
const BUILT_IN = /^(BUILDKIT_|SOURCE_DATE_EPOCH$)/;

/** It goes into the fingerprint, so its form must stay as it is. */
export function essenceOf(file: Dockerfile, traces: Trace[]): string {
  const stages = file.stages.filter((stage) => traces.some((trace) => trace.stages.has(stage)));
  const used = new Set([
    ...traces.flatMap(({ declared }) => [...declared]),
    ...stages.flatMap(({ base, from }) => [base, ...flagValues(from, "platform")].flatMap(variablesIn)),
  ]);
  const globals = file.globals.toReversed().filter((line) => {
    const needed = assignmentsOf(line).some(
      ([name]) => used.has(name) || BUILT_IN.test(name) || !/^[a-z_]\w*$/i.test(name),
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

function variablesIn(text: string): string[] {
  return [...text.matchAll(/\$\{?(\w+)/g)].map((match) => match[1]!);
}
