// A plan's reasons as the properties that Pulumi shows.
import { isDeepStrictEqual as same } from "node:util";
import { isSecret, touchesSecret, type Path, type Properties, type Spec } from "../../spec";
import { differences, type Plan, type Reason } from "../../lifecycle";
import { isRecord } from "../../target";
import type { Request, Response } from "../../rpc";
import { hasSecret } from "./values";

export function detailedDiffOf(
  { reasons }: Plan,
  spec: Spec,
  { olds, oldInputs, news }: Request<"Diff">,
): Response<"Diff"> {
  const paths = reasons.flatMap(pathsOf).map((path) => visiblePart(path, [olds, oldInputs, news]));
  const entries = paths.flatMap((path) => {
    // After an update that failed, or a refresh, only the outputs still differ.
    const inputDiff = !same(valueAt(oldInputs, path), valueAt(news, path));
    const [before, after] = [valueAt(inputDiff ? oldInputs : olds, path), valueAt(news, path)];
    // What has just become secret must not be shown as the old value.
    const isExposed = before !== undefined && touchesSecret(spec, path) && !hasSecret(before);
    if (isExposed || (before === undefined && after === undefined)) return [];
    const kind = before === undefined ? "add" : after === undefined ? "delete" : "update";
    return [[textOf(path), { kind, inputDiff }] as const];
  });
  const diffs = [...new Set(paths.map(([name]) => name!))];
  return { changes: "some", diffs, detailedDiff: new Map(entries), hasDetailedDiff: true };
}

function pathsOf(reason: Reason): Path[] {
  if (reason.kind !== "files" || reason.whole) return [reason.path];
  return differences(reason.before, reason.after).map(({ key }) => [...reason.path, key]);
}

/** Ends at a value that is secret or unknown as a whole, whose keys are no more to be shown than its values. */
function visiblePart(path: Path, sides: Properties[]): Path {
  const isOpaque = (value: unknown): boolean => value !== undefined && (!isRecord(value) || isSecret(value));
  const end = path.findIndex((_, index) => sides.some((side) => isOpaque(valueAt(side, path.slice(0, index + 1)))));
  return end < 0 ? path : path.slice(0, end + 1);
}

function valueAt(properties: Properties, path: Path): unknown {
  return path.reduce<unknown>(
    (value, key) => (isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    properties,
  );
}

/** Such as `args.VERSION` or `sources["services/api"]`. */
function textOf([first, ...rest]: Path): string {
  return (
    first + rest.map((key) => (/^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `["${key.replaceAll('"', '\\"')}"]`)).join("")
  );
}
