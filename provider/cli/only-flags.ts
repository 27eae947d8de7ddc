// `--only TARGET=PATTERN`, for the commands that take several targets.
import { loadDefinition, select, type ResolveRequest, type Resolution } from "../definition";
import { about } from "../target";
import { clip } from "../text";
import { pairsOf, type CommandFlag, type Invocation } from "./command";

export const ONLY_FLAG: CommandFlag = {
  value: "TARGET=PATTERN",
  summary: "As the option `only`; TARGET may be a group or a wildcard",
};

export function onlyByTarget(
  invocation: Invocation,
  request: ResolveRequest,
  resolution: Resolution,
): Record<string, string[]> {
  // One list of options serves any selection, so a key may name a target that is not selected.
  const compose = request.compose && { ...request.compose, profiles: ["*"] };
  const isSelected = (key: string) => Object.hasOwn(resolution.target, key);
  let definition;
  const lists = new Map<string, string[]>();
  for (const [key, pattern] of pairsOf(invocation, "only", "TARGET=PATTERN")) {
    const all = isSelected(key)
      ? undefined
      : (definition ??= loadDefinition({ ...request, targets: undefined, compose }));
    const names = all ? about(`--only ${clip(key)}`, undefined, () => select(all, [key]).targets) : [key];
    for (const name of names) lists.set(name, [...(lists.get(name) ?? []), pattern]);
  }
  return Object.fromEntries(lists);
}
