// Which arguments the reached stages of a Dockerfile read.
import type { Trace } from "./findings";
import { assignmentsOf, flagValues, type Dockerfile, type Stage } from "./parse";

/** BuildKit itself reads these, with no ARG line in a stage. */
export const BUILT_IN = /^(BUILDKIT_|SOURCE_DATE_EPOCH$)/;
export const PLAIN_NAME = /^[a-z_]\w*$/i;

export function reachedStages(file: Dockerfile, traces: Trace[]): Stage[] {
  return file.stages.filter((stage) => traces.some((trace) => trace.stages.has(stage)));
}

/** The names on the ARG lines of those stages, ONBUILD triggers included, and in their FROM lines. */
export function namesInStages(file: Dockerfile, traces: Trace[]): Set<string> {
  const fromLines = reachedStages(file, traces).flatMap(({ base, from }) => [base, ...flagValues(from, "platform")]);
  return new Set([...traces.flatMap(({ declared }) => [...declared]), ...fromLines.flatMap(variablesIn)]);
}

/** Those names, and the names in the defaults of the global arguments among them. Nothing if we cannot tell. */
export function argumentsRead(file: Dockerfile, traces: Trace[]): string[] | undefined {
  const read = namesInStages(file, traces);
  const globals = file.globals.flatMap(assignmentsOf);
  for (const [name, fallback = ""] of globals.toReversed()) {
    if (read.has(name) || BUILT_IN.test(name)) variablesIn(fallback).forEach((used) => read.add(used));
  }
  // Some versions of BuildKit expand the name of an argument, and `variablesIn` finds only plain names.
  const isClear = globals.every(([name]) => PLAIN_NAME.test(name)) && ![...read].some((name) => /["'$\\`]/.test(name));
  return isClear ? [...read] : undefined;
}

export function variablesIn(text: string): string[] {
  return [...text.matchAll(/\$\{?(\w+)/g)].map((match) => match[1]!);
}
