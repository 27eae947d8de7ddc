// All that is known of state format 1. Its migration leaves `format1Paths`, which stays until the image is next built.
import { resolve } from "node:path";
import { isDeepStrictEqual as same } from "node:util";
import { isEmptyObject } from "../../declare";
import {
  attributesOf,
  draftOf,
  mapPaths,
  portablePath,
  stringsIn,
  type Path,
  type Properties,
  type Spec,
} from "../../spec";
import { credentialsIn, isRecord, mapValues } from "../../target";

/** Format 1 kept absolute paths as they were written, and knew only which inputs held a secret, not where. */
export function fromFormat1(stored: Properties, programFolder: string): Properties {
  const { masks = [], secretInputs = [] } = (stored.__run ?? {}) as { masks?: string[]; secretInputs?: string[] };
  const directory = resolve(programFolder, String(stored.directory));
  const written = new Map<string, string>();
  function withPortablePaths(attributes: Properties): Properties {
    const target = mapPaths(draftOf(attributes), (path, field) => {
      const portable = portablePath(path, field, directory);
      if (portable !== path) written.set(portable, path);
      return portable;
    });
    return { ...attributes, ...attributesOf(target) };
  }

  const isSecret = (value: unknown): boolean =>
    credentialsIn(value).length > 0 ||
    stringsIn(typeof value === "number" ? `${value}` : value).some((text) => masks.includes(text));
  const secretsIn = (value: unknown, path: Path): Path[] =>
    isRecord(value)
      ? Object.entries(value).flatMap(([key, inner]) => secretsIn(inner, [...path, key]))
      : isSecret(value)
        ? [path]
        : [];
  const { links, frozen } = stored as { links?: Record<string, Properties>; frozen?: Properties };
  const secretPaths = [
    ...secretInputs.flatMap((input) => {
      const found = secretsIn(stored[input], [input]);
      // A secret number or boolean left no mask.
      return found.length ? found : [[input]];
    }),
    ...["triggers", "builder"].flatMap((option) => secretsIn(stored[option], [option])),
  ];
  return {
    ...withPortablePaths(stored),
    stateVersion: 2,
    links: isRecord(links) ? mapValues(links, withPortablePaths) : links,
    frozen: isRecord(frozen) ? withPortablePaths(frozen) : frozen,
    masks: masks.length ? masks : undefined,
    secretPaths: secretPaths.length ? secretPaths : undefined,
    format1Paths: Object.fromEntries(written),
  };
}

/** Format 1 stored an empty object for a Date, a Map and their like, so there it may stand for any value. */
export function matchesFormat1Triggers(before: unknown, after: unknown): boolean {
  if (same(before, after) || isEmptyObject(before)) return true;
  if (typeof before !== "object" || typeof after !== "object" || !before || !after) return false;
  const [olds, news] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return olds.size === news.size && [...olds].every(([key, value]) => matchesFormat1Triggers(value, news.get(key)));
}

/** What to scan so as to get the hashes that format 1 would have stored: it hashed an absolute path under that path. */
export function withFormat1Paths(spec: Spec, paths: Record<string, string>): Spec {
  const written = new Map(Object.entries(paths));
  return {
    ...spec,
    targets: mapValues(spec.targets, (target) => mapPaths(target, (path) => written.get(path) ?? path)),
  };
}

/** Format 1 hashed the content of a file that reaches the build empty. */
export const FORMAT_1_SCAN = { plainIgnoreRules: true };
