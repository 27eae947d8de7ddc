// A target's attributes, for code that has no definition file: the table, plain data in, and escaped text out.
import { BakeError, clip, didYouMean } from "../../text";
import { FIELD_BY_NAME, decodeField, fieldsOf, type Attributes } from "./field-table";
import { finish, tidy } from "./merge";
import { about, mapValues, membersOf } from "../conversions";
import type { Draft } from "../unknown";

export { FIELDS, FIELD_BY_NAME, type Attributes, type ChangeKind, type Field, type FieldName } from "./field-table";

/** Plain attributes under their printed names, in string or object form, as one block of a definition. */
export function decodeAttributes(plain: Record<string, unknown>): Draft {
  const draft: Attributes = {};
  const refuse = (reason: string): never => {
    throw new BakeError(reason);
  };
  for (const [name, written] of membersOf(plain)) {
    const field =
      FIELD_BY_NAME.get(name) ?? refuse(`unknown attribute "${clip(name)}"${didYouMean(name, FIELD_BY_NAME.keys())}`);
    const value = written === null ? undefined : about(name, undefined, () => decodeField(field, written, refuse));
    if (value !== undefined) draft[field.name] = value;
  }
  return draft as Draft;
}

/** A whole target from plain attributes: decoded, given its defaults and checked, as one from a file is. */
export function decodeTarget(plain: Record<string, unknown>): Draft {
  return finish(tidy(decodeAttributes(plain)), (field, _, reason) => new BakeError(`${field}: ${reason}`));
}

/** Makes the text of a target safe to be read as a template again, in those attributes where `print` does. */
export function escapeTarget<Kind extends Draft>(target: Kind): Kind {
  return rewrite(target, (text) => (text.includes("{") ? text.replace(/([$%])\{/g, "$1$1{") : text));
}

export function unescapeTarget<Kind extends Draft>(target: Kind): Kind {
  return rewrite(target, (text) => text.replace(/([$%])\1\{/g, "$1{"));
}

function rewrite<Kind extends Draft>(target: Kind, change: (text: string) => string): Kind {
  const rewritten: Attributes = { ...target };
  for (const { name, escaped } of fieldsOf(target)) {
    const value = target[name] as string | string[] | Record<string, string> | undefined;
    if (!escaped || value === undefined) continue;
    rewritten[name] =
      typeof value === "string" ? change(value) : Array.isArray(value) ? value.map(change) : mapValues(value, change);
  }
  return rewritten as Kind;
}
