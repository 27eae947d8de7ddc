// From the blocks that describe a target to the target itself. Nothing here changes what it is given.
import { BakeError, cleanPath } from "../../text";
import { writtenOnDiskBy } from "./checks";
import { FIELD_BY_NAME, fieldsOf, type Attributes, type Field, type FieldName } from "./field-table";
import { isRemote, parsePath } from "../location";
import { isRecord } from "../conversions";
import type { Settings } from "../target";
import { UNKNOWN, type Draft } from "../unknown";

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

/** Says where a value that failed its check was written. */
export type Blame = (field: FieldName, value: unknown, reason: string) => BakeError;

/** A target that is in use: checked, with its defaults, in the order of `print`, and with no empty attribute. */
export function finish(draft: Draft, blame: Blame): Draft {
  const complete: Draft = {
    ...draft,
    context: contextOf(draft.context ?? "."),
    dockerfile: draft.dockerfile || "Dockerfile",
  };
  if (Array.isArray(draft.output)) complete.output = withDestinations(draft.output, blame);
  const finished: Attributes = {};
  for (const field of fieldsOf(complete)) {
    const value = complete[field.name];
    if (value === undefined || (field.name !== "resources" && isEmpty(value))) continue;
    finished[field.name] = value;
    if (field.check) (Array.isArray(value) ? value : [value]).forEach((part) => check(field, part, blame));
  }
  return finished as Draft;
}

function check(field: Field, value: unknown, blame: Blame): void {
  try {
    if (value !== UNKNOWN) field.check!(value);
  } catch (error) {
    throw error instanceof BakeError ? blame(field.name, value, error.reason) : error;
  }
}

function isEmpty(value: unknown): boolean {
  return Array.isArray(value) ? value.length === 0 : isRecord(value) && Object.keys(value).length === 0;
}

function contextOf(written: string): string {
  return isRemote(written) ? written : cleanPath(parsePath(written).path);
}

/** An archive with no `dest` goes to stdout, except Docker's, which is loaded. */
function withDestinations(outputs: Settings[], blame: Blame): Settings[] {
  let stdoutTaken = false;
  return outputs.map((output) => {
    if (output.tar === UNKNOWN && output.type === "oci") return { dest: UNKNOWN, ...output };
    const dest = output.dest ?? (output.type === "docker" ? undefined : "-");
    if (writtenOnDiskBy(output) !== "file" || dest !== "-") return output;
    if (stdoutTaken) throw blame("output", output, "only one output can write to stdout; give the others a dest");
    stdoutTaken = true;
    return { ...output, dest };
  });
}
