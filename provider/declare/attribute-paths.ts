// Resolving with a value left unknown shows what derives from it: a secret or a volatile value.
import { isDeepStrictEqual as same } from "node:util";
import { hasUnknown, isRecord, type Draft, type FieldName } from "../target";
import type { AttributePath } from "../spec";

/** Where a target has unknown values: each key of a map, or else the whole attribute. */
export function unknownPathsIn(name: string, target: Draft): AttributePath[] {
  return (Object.entries(target) as [FieldName, unknown][]).flatMap(([field, value]): AttributePath[] => {
    if (!isRecord(value)) return hasUnknown(value) ? [[name, field]] : [];
    return Object.keys(value).flatMap((key) => (hasUnknown(value[key]) ? [[name, field, key]] : []));
  });
}

/** Where two resolutions of a target differ in one attribute. */
export function differences(name: string, field: FieldName, one: Draft, other: Draft): AttributePath[] {
  const [a = {}, b = {}] = [one[field], other[field]];
  if (!isRecord(a) || !isRecord(b)) return same(one[field], other[field]) ? [] : [[name, field]];
  const [as, bs] = [new Map(Object.entries(a)), new Map(Object.entries(b))];
  return [...new Set([...as.keys(), ...bs.keys()])].flatMap((key) =>
    as.get(key) === bs.get(key) ? [] : [[name, field, key]],
  );
}
