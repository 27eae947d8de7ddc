// Marks as secret each value of a target that derives from a secret or holds credentials, and no other.
import * as pulumi from "@pulumi/pulumi";
import { credentialsIn } from "../provider/target/credentials";
import type { FieldName } from "../provider/target/fields";
import { isRecord, mapValues } from "../provider/target/conversions";
import { UNKNOWN, hasUnknown, type Draft } from "../provider/target/unknown";
import { attributesOf, type Attributes } from "../provider/lifecycle/inputs";
import { toWire } from "../provider/hosts/dynamic/wire";
import type { Frozen } from "./freeze";
import { holesIn } from "../provider/declare/places";
import { stringsIn } from "./settle";

/** The engine takes the Output in the place of the value, and the provider gets the value back. */
export function conceal<Value>(value: Value): Value {
  return value === undefined || value === UNKNOWN ? value : (pulumi.secret(toWire(value)) as Value);
}

export interface Marked {
  attributes: Attributes;
  fields: [field: FieldName, key?: string][];
  strings: string[];
}

/** @param openTargets The targets with a hole wherever a secret goes, if there is any secret. */
export function markSecrets(name: string, draft: Draft, frozen: Frozen, openTargets?: Record<string, Draft>): Marked {
  // A target that only a secret context links is secret as a whole.
  const open: Draft = !openTargets
    ? draft
    : Object.hasOwn(openTargets, name)
      ? openTargets[name]!
      : mapValues(draft, () => UNKNOWN);
  const holes = openTargets ? holesIn(name, open) : [];
  const marked: Marked = { attributes: {}, fields: [], strings: [] };
  const isLive = (field: FieldName): boolean =>
    Boolean(frozen.live?.places.some((place) => place[0] === name && place[1] === field));

  function mark(value: unknown, field: FieldName, key?: string): unknown {
    const derived = holes.some((hole) => hole[1] === field && (hole[2] === undefined || hole[2] === key));
    const credentials = credentialsIn(value);
    // Of a list, only an element that the open reading lacks tells of the secret.
    const known = Array.isArray(value) ? stringsIn(open[field]) : [];
    const telling = derived ? stringsIn(value).filter((text) => !known.includes(text)) : [];
    // In a preview, a hole may also come from a value that is merely not known yet.
    if (!credentials.length && (!derived || (hasUnknown(value) && !telling.length))) return value;
    marked.fields.push([field, key]);
    marked.strings.push(...credentials, ...(isSettings(value) ? [] : telling));
    return conceal(value);
  }

  const fields = (Object.entries(draft) as [FieldName, unknown][]).filter(([, value]) => value !== undefined);
  const values = fields.map(([field, value]) => {
    const byKey = isRecord(value) && open[field] !== UNKNOWN;
    return [
      field,
      byKey
        ? Object.fromEntries(Object.keys(value).map((key) => [key, mark(value[key], field, key)]))
        : mark(value, field),
    ];
  });
  // A build may add a key that the frozen attribute lacks.
  for (const [, field] of holes)
    if (isLive(field) && !marked.fields.some(([each]) => each === field)) marked.fields.push([field]);
  return { ...marked, attributes: attributesOf(Object.fromEntries(values)) };
}

/** Entries of settings hold words such as `registry`, which must not be masked. */
function isSettings(value: unknown): boolean {
  return Array.isArray(value) && value.some(isRecord);
}
