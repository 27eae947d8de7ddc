// From the blocks that describe a target to the target itself. Nothing here changes what it is given.
import { BakeError } from "../text/error";
import { destinationOf } from "./checks";
import { FIELDS, FIELD_BY_NAME, type Attributes, type Field, type FieldName } from "./field-table";
import { isRemote } from "./location";
import { cleanPath } from "../text/go-text";
import { isRecord } from "./conversions";
import type { Settings } from "./target";
import { UNKNOWN, type Draft } from "./unknown";

/** The same for a repeated block, a later file and a child. */
export function merge(earlier: Draft, later: Draft): Draft {
  const merged: Attributes = { ...earlier };
  for (const name of Object.keys(later) as FieldName[]) {
    const field = FIELD_BY_NAME.get(name)!;
    const value = later[name];
    if (value !== undefined) merged[name] = field.merge === "replace" ? value : combine(field, merged[name], value);
  }
  return merged as Draft;
}

/** Appends to a list, or sets keys of a map. */
export function combine(field: Field, earlier: unknown, later: unknown): unknown {
  if (earlier === UNKNOWN || later === UNKNOWN) return UNKNOWN;
  if (Array.isArray(later)) return field.shape.tidy!(((earlier ?? []) as unknown[]).concat(later));
  return earlier ? { ...earlier, ...(later as object) } : later;
}

/** A target as its children inherit it. */
export function tidy(draft: Draft): Draft {
  const tidied: Attributes = { ...draft };
  const { network, entitlements = [] } = draft;
  if (entitlements !== UNKNOWN && !entitlements.includes("network.host")) {
    if (network === "host") tidied.entitlements = [...entitlements, "network.host"];
    if (network === UNKNOWN && !entitlements.includes(UNKNOWN)) tidied.entitlements = [...entitlements, UNKNOWN];
  }
  for (const name of Object.keys(tidied) as FieldName[]) {
    const { shape } = FIELD_BY_NAME.get(name)!;
    if (shape.tidy && tidied[name] !== undefined && tidied[name] !== UNKNOWN) tidied[name] = shape.tidy(tidied[name]);
  }
  return tidied as Draft;
}

/** Runs the check of one value, and says whose it is if that fails. */
export type Blame = (field: FieldName, value: unknown, check: () => void) => void;

/** A target that is in use: checked, with its defaults, in the order of `print`, and with no empty attribute. */
export function finish(draft: Draft, blame: Blame): Draft {
  const complete: Draft = {
    ...draft,
    context: contextOf(draft.context ?? "."),
    dockerfile: draft.dockerfile || "Dockerfile",
  };
  if (Array.isArray(draft.output)) complete.output = withDestinations(draft.output, blame);
  const finished: Attributes = {};
  for (const { name, check } of FIELDS) {
    const value = complete[name];
    if (value === undefined || (name !== "resources" && isEmpty(value))) continue;
    finished[name] = value;
    if (!check) continue;
    for (const part of Array.isArray(value) ? value : [value])
      if (part !== UNKNOWN) blame(name, part, () => check(part));
  }
  return finished as Draft;
}

function isEmpty(value: unknown): boolean {
  return Array.isArray(value) ? value.length === 0 : isRecord(value) && Object.keys(value).length === 0;
}

function contextOf(written: string): string {
  return isRemote(written) ? written : cleanPath(written.replace(/^cwd:\/\//, ""));
}

/** An archive with no `dest` goes to stdout, except Docker's, which is loaded. */
function withDestinations(outputs: Settings[], blame: Blame): Settings[] {
  let stdoutTaken = false;
  return outputs.map((output) => {
    if (output.tar === UNKNOWN && output.type === "oci") return { dest: UNKNOWN, ...output };
    const dest = output.dest ?? (output.type === "docker" ? undefined : "-");
    if (destinationOf(output) !== "file" || dest !== "-") return output;
    blame("output", output, () => {
      if (stdoutTaken) throw new BakeError("only one output can write to stdout; give the others a dest");
    });
    stdoutTaken = true;
    return { ...output, dest };
  });
}
