// Brings stored state to the current format, one step a version.
import { resolve } from "node:path";
import { attributesOf, draftOf, mapPaths, portablePath, stringsIn, type Path, type Properties } from "../../spec";
import { credentialsIn, isRecord, mapValues } from "../../target";
import { BakeError } from "../../text";

export const STATE_VERSION = 2;

export function migrate(stored: Properties, programFolder: string): Properties {
  const { stateVersion } = stored;
  if (typeof stateVersion === "number" && stateVersion > STATE_VERSION) {
    throw new BakeError(
      `this image's state has format ${stateVersion}, written by a newer pulumi-bake; this one reads up to ` +
        `${STATE_VERSION}. Upgrade pulumi-bake. Nothing was changed.`,
    );
  }
  return stateVersion === 1 ? fromFormat1(stored, programFolder) : stored;
}

/** Format 1 kept absolute paths as they were written, and knew only which inputs held a secret, not where. */
function fromFormat1(stored: Properties, programFolder: string): Properties {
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
