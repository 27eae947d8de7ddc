// Where an attribute of a resolved target was written, for messages about it.
import { positionOf } from "../../text";
import { isRecord, type FieldName } from "../../target";
import { familyOf, type Definition } from "../definition";
import type { Overrides } from "../overrides/parse";

/** `file:line`, or the label of an override. `key` picks one member of a map, such as one of `contexts`. */
export function placeOf(
  definition: Definition,
  overrides: Overrides,
  { target, field, key }: { target: string; field: FieldName; key?: string },
): string | undefined {
  for (const [name, { blocks }] of familyOf(definition, target)) {
    const override = [...(overrides.byTarget.get(name)?.values() ?? [])].findLast(
      (override) => override.field?.name === field && (key === undefined || override.member === key),
    );
    if (override) return override.label;
    const block = blocks.findLast(({ attributes: { [field]: value } }) =>
      key !== undefined && isRecord(value) ? Object.hasOwn(value, key) : value !== undefined,
    );
    if (!block) continue;
    const span = block.spanOf?.(field);
    return span && `${span.source.name}:${positionOf(span).line}`;
  }
  return undefined;
}
