// Which of the three kinds of change lies between two sets of inputs, and why.
import { isDeepStrictEqual as same } from "node:util";
import { withoutCredentials } from "../target/credentials";
import { FIELDS, type FieldName } from "../target/fields";
import type { Settings } from "../target/target";
import { UNKNOWN, hasUnknown } from "../target/unknown";
import { fingerprintOf } from "../sources";
import { destinationOf, type Destination } from "../target/destination";
import { buildFrom, targetOf, type Inputs } from "./inputs";
import { contentReasons } from "./reasons";

export interface Change {
  kind: "rebuild" | "retag" | "record";
  reasons: string[];
  /** A trigger changed, so nothing from before may be used. */
  fresh?: boolean;
}

const CONTENT = FIELDS.filter(({ change }) => change === "rebuild");
const RECORDED = FIELDS.filter(({ change }) => change === "record");
const RECORDED_OPTIONS = ["builder", "reuse", "deleteOnDestroy", "pullFirst"];

/** The names of the inputs that decide an image's content. */
export const CONTENT_INPUTS = [...CONTENT.map(({ input }) => input), "links", "sources", "steps"];

export function fingerprintFrom(inputs: Inputs, entries = inputs.sources ?? {}): string {
  return fingerprintOf(buildFrom(inputs), { entries, steps: inputs.steps });
}

export function changeBetween(olds: Inputs, news: Inputs): Change | undefined {
  const [before, after] = [olds, news].map((inputs) => destinationOf(targetOf(inputs), inputs)) as [
    Destination,
    Destination,
  ];
  const fresh = !same(olds.triggers ?? [], news.triggers ?? []);
  const unknown = unknownContent(news);
  const isVerbatim = ["directory", ...CONTENT_INPUTS].every((input) => same(olds[input], news[input]));
  const contentDiffers = !unknown.length && !isVerbatim && fingerprintFrom(olds) !== fingerprintFrom(news);
  const renamed =
    !same(olds.tags, news.tags) || !same(before.pushed, after.pushed) || before.byDigest !== after.byDigest;
  const staysLocal = !after.pushed.length && !before.pushed.length && after.withheld.length > 0;

  const rebuild = [
    ...(fresh ? [hasUnknown(news.triggers) ? "a trigger is not known yet" : "a trigger changed"] : []),
    ...(unknown.length ? [`not known yet: ${unknown.join(", ")}`] : []),
    ...(contentDiffers ? contentReasons(olds, news) : []),
    ...(!contentDiffers && after.exports.some((entry) => !before.exports.some((old) => same(old, entry)))
      ? ["it is exported anew"]
      : []),
    ...(renamed && after.pushed.length && !before.pushed.length ? ["it was not pushed before"] : []),
    ...(renamed && (after.byDigest || staysLocal || after.exports.some(holdsNames))
      ? ["tags changed, and it does not go by tag to a registry alone"]
      : []),
  ];
  if (rebuild.length) return { kind: "rebuild", reasons: rebuild, fresh };
  if (renamed && after.pushed.length)
    return { kind: "retag", reasons: [hasUnknown(news.tags) ? "tags are not known yet" : "tags changed"] };

  const recorded = [
    ...(renamed || !same(before.exports, after.exports) ? ["its destination"] : []),
    ...RECORDED.filter(({ name }) => !same(settingsOf(olds, name), settingsOf(news, name))).map(({ input }) => input),
    ...RECORDED_OPTIONS.filter((option) => (olds[option] || false) !== (news[option] || false)),
    ...(after.exports.length && olds.directory !== news.directory ? ["directory"] : []),
    // Outputs are only written by an update, and must not stay in the open.
    ...(news.__run.secretInputs?.some((input) => !olds.__run.secretInputs?.includes(input)) ? ["what is secret"] : []),
  ];
  return recorded.length ? { kind: "record", reasons: [`${recorded.join(", ")} changed`] } : undefined;
}

function unknownContent(inputs: Inputs): string[] {
  const { name, targets } = buildFrom(inputs);
  const holes = Object.entries(targets).flatMap(([owner, target]) =>
    CONTENT.filter((field) => hasUnknown(target[field.name])).map(({ input }) =>
      owner === name ? input : `${input} of "${owner}"`,
    ),
  );
  return holes.length || !hasUnknown(inputs.sources) ? holes : ["sources"];
}

function holdsNames({ type }: Settings): boolean {
  return type === "docker" || type === "oci";
}

/** A cache setting of the target and of its links, less credentials: a rotated one is no change. */
function settingsOf(inputs: Inputs, field: FieldName): unknown {
  const { name, targets } = buildFrom(inputs);
  const settings = Object.entries(targets).flatMap(([owner, target]) => {
    const entries = (target[field] ?? []) as Settings[] | typeof UNKNOWN;
    if (entries === UNKNOWN) return [[owner, UNKNOWN]];
    return entries.length ? [[owner === name ? "" : owner, entries.map(withoutCredentials)]] : [];
  });
  return Object.fromEntries(settings);
}
