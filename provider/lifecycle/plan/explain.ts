// A plan in words. It never shows a value that is secret, or was.
import { changedFiles, type Sources } from "../../sources";
import { touchesSecret, type Path, type Spec } from "../../spec";
import { hasUnknown, type SecretSource } from "../../target";
import type { ExistingImage } from "../inputs";
import type { State } from "../state";
import type { Plan } from "./plan";
import type { Reason } from "./reason";

export interface ExplainContext {
  state: State;
  spec: Spec;
  /** With them, changed files can be named on a machine that never saw the old ones. */
  sources?: { plain?: Sources; whole?: Sources };
}

const MOST_NAMED = 5;
const LONGEST_VALUE = 60;

const OPENINGS = {
  create: "create",
  rebuild: "rebuild",
  reuse: "reuse",
  retag: "retag",
  store: "no rebuild",
  none: "no change",
};

export function explain(plan: Plan, setting: ExplainContext): string {
  const { action, reasons } = plan;
  const texts = [...new Set(reasons.map((reason) => wordsFor(reason, setting)))].filter(Boolean);
  // A file that starts or stops being read has not changed. Another reason nearly always says why.
  if (!texts.length) texts.push("it reads other files");
  const more = texts.length > 2 * MOST_NAMED ? `; and ${texts.length - 2 * MOST_NAMED} more` : "";
  const causes = texts.slice(0, 2 * MOST_NAMED).join("; ") + more;
  return `${setting.spec.name}: ${OPENINGS[action]}: ${causes}${outlookOf(plan, setting.spec)}`;
}

function outlookOf({ action, fresh, existing }: Plan, { options, isSkipped }: Spec): string {
  if (existing) return ` (no build, ${describeExisting(existing)})`;
  if (isSkipped && action === "rebuild") return " (no build, as only promoted images need it)";
  const unless = options.pullFirst && action !== "store" && !fresh ? ", unless pullFirst finds the image" : "";
  return (action === "retag" ? " (no build, same digest)" : "") + unless;
}

export function describeExisting({ image, repository, isRollback }: ExistingImage): string {
  return isRollback ? `rolls back to ${image.digest}` : `takes ${repository}@${image.digest}`;
}

function wordsFor(reason: Reason, setting: ExplainContext): string {
  const subject = nameOf(reason.path);
  switch (reason.kind) {
    case "value":
      return valueChange(reason, setting);
    case "files": {
      const files = list(filesIn(reason, setting));
      return files && `${files} changed${reason.whole ? ", which a base image may have the build read" : ""}`;
    }
    case "base":
      return `the base image ${reason.image} ${reason.before ? `moved from ${reason.before} to ${reason.after}` : "is now tracked"}`;
    case "steps":
      return stepChange(reason);
    case "readable":
      return `${list(reason.names)} became readable for other users`;
    case "lost tags":
      return `${isSecret(reason.path, setting) ? "a tag" : list(reason.names)} no longer points at the image`;
    case "set secrets":
      return `the image was built without the secret ${list(reason.names)}, which may now be set`;
    case "lost manifest":
      return "a part of the image is gone from its registry";
    case "lost reuse tag":
      return "its reuse tag is missing";
    case "skipped":
      return "it was skipped while requireReuse was set";
    case "stale":
      return reason.cause;
    case "unknown":
      return `not known yet: ${subject}`;
    case "trigger":
      return "a trigger changed";
    case "unused":
      return reason.path.at(-1) === "secret"
        ? "a secret changed that no stage mounts"
        : `${subject} changed, but the build does not read it`;
    case "secret":
      return `${subject} is now secret`;
    case "definition":
      return "the definition changed";
    case "exported":
      return "it has a new export";
    case "lost export":
      return "its local export is missing";
    case "first push":
      return "it was not pushed before";
    case "no push":
      return `${setting.spec.targets[setting.spec.name]!.tags?.length ? "" : "no tags left: "}this image is no longer pushed`;
    case "names in export":
      return "its tags need writing, which only a build can do for this kind of output";
    case "adopted":
      return "the image was pulled, not built";
    case "import":
      return "the image was imported, and nothing shows that it was built from these sources";
    case "proven import":
      return "the image was imported, and its registry shows that it was built from these sources";
  }
}

function nameOf(path: Path): string {
  return path[0] === "links" && path.length > 2
    ? `${path.slice(2).join(".")} of the linked target "${path[1]}"`
    : path.join(".");
}

function isSecret(path: Path, { state, spec }: ExplainContext): boolean {
  return touchesSecret(spec, path) || touchesSecret(state.spec, path);
}

function valueChange({ path, before, after }: Reason & { kind: "value" }, setting: ExplainContext): string {
  const changed = `${nameOf(path)} changed`;
  if (isSecret(path, setting) || hasUnknown(after) || before === after) return changed;
  const attribute = path.slice(path[0] === "links" ? 2 : 0).join(".");
  if (attribute === "tags") return tagChange(before as string[], after as string[]) ?? changed;
  if (attribute === "secret") return secretChange(before as SecretSource[], after as SecretSource[]);
  const [old, now] = [before, after].map(shown);
  return old === undefined || now === undefined ? changed : `${nameOf(path)}: ${old} → ${now}`;
}

/** Undefined for a value that does not fit into a line. */
function shown(value: unknown): string | undefined {
  if (value === undefined) return "(not set)";
  const parts = [value].flat();
  const text = parts.some((part) => typeof part === "object") ? undefined : parts.join(", ") || '""';
  return text && text.length <= LONGEST_VALUE && !/\p{Cc}/u.test(text) ? text : undefined;
}

function addedAndRemoved(before: string[] = [], after: string[] = []): [added: string[], removed: string[]] {
  return [after.filter((each) => !before.includes(each)), before.filter((each) => !after.includes(each))];
}

function tagChange(before: string[], after: string[]): string | undefined {
  const sides = addedAndRemoved(before, after);
  const repositories = new Set([...before, ...after].map((name) => name.replace(/:[^/:]*$/, "")));
  const short = (name: string): string => (repositories.size > 1 ? name : (/:([^/:]*)$/.exec(name)?.[1] ?? "latest"));
  const [added, removed] = sides.map((names) => list(names.map(short)));
  if (added && removed) return `${removed} → ${added}`;
  return added ? `added ${added}` : removed ? `dropped ${removed}` : undefined;
}

function secretChange(before: SecretSource[] = [], after: SecretSource[] = []): string {
  const [added, removed] = addedAndRemoved(
    ...([before, after].map((each) => each.map(({ id }) => id)) as [string[], string[]]),
  );
  return [
    ...added.map((id) => `the secret ${id} was added`),
    ...removed.map((id) => `the secret ${id} was removed`),
  ].join("; ");
}

function filesIn({ before, after, whole }: Reason & { kind: "files" }, { state, sources }: ExplainContext): string[] {
  // The sketch is of the files that the last build was planned from.
  const sketch = Boolean(whole) === Boolean(state.image.wholeSources) ? state.image.sketch : undefined;
  return changedFiles({ entries: before, sketch }, sources?.[whole ? "whole" : "plain"] ?? { entries: after });
}

function stepChange({ target, before, after }: Reason & { kind: "steps" }): string {
  if (!before || !after) return `the Yamlfile target "${target}" is ${after ? "now" : "no longer"} needed`;
  const [added, removed] = addedAndRemoved(before, after);
  const kinds = [...new Set((added.length ? added : removed).map((step) => step.replace(/[\s:].*/s, "")))];
  return `${kinds.length ? `a step (${list(kinds)})` : "the order of steps"} changed in the Yamlfile target "${target}"`;
}

export function list(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
