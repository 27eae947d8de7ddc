// From a resolved target and the program's options to the Spec of its image.
import { resolve } from "node:path";
import { isDeepStrictEqual as same } from "node:util";
import {
  FIELD_BY_NAME,
  UNKNOWN,
  about,
  declaredSecrets,
  hasUnknown,
  reachedFrom,
  secretOriginOf,
  type Draft,
  type FieldName,
  type SecretSource,
} from "../target";
import { environmentOf } from "../text";
import {
  IMAGE_OPTIONS,
  entitlementsFor,
  entitlementsToRead,
  mapPaths,
  pick,
  portablePath,
  refuseStrayFingerprint,
  stringsIn,
  type DefinitionValues,
  type Given,
  type ImageOptions,
  type Path,
  type AttributePath,
  type Spec,
} from "../spec";
import { findSecrets } from "./secrecy";
import type { PlaceholderResolution } from "./volatile";

/** A definition, and the options that it was resolved with. */
export interface ResolvedDefinition extends Given<DefinitionValues> {
  resolved: Pick<PlaceholderResolution, "target" | "selected"> & Partial<PlaceholderResolution>;
  /** The targets with `UNKNOWN` wherever a secret goes, if there is any secret. */
  redactedTargets?: Record<string, Draft>;
  /** The option `only`, by the name of each target. */
  only: Map<string, string[]>;
  /** Whether a path of a target comes from the program, and not from a file. */
  isTyped?(path: string, field: FieldName): boolean;
}

export function specOf(name: string, reading: ResolvedDefinition): Spec {
  const { values, resolved } = reading;
  const directory = resolve(values.directory ?? ".");
  const written = [...reachedFrom(name, resolved.target)].map(([each, draft]): [string, Draft] => {
    about(`target "${each}"`, undefined, () => refuseStrayFingerprint(draft));
    return [each, withGivenSecrets(each, each === name ? draft : asLink(each, draft, reading), reading)];
  });
  const targets = new Map(
    written.map(([each, draft]) => [each, mapPaths(draft, (path, field) => portablePath(path, field, directory))]),
  );
  const places = resolved.volatile?.places.filter(([each]) => targets.has(each)) ?? [];
  const found = [...targets].map(([each, draft]) => findSecrets(each, draft, places, reading.redactedTargets));

  const declared = declaredSecrets([...targets.values()]);
  const secrets = givenSecrets(values).filter(([id]) => declared.some((source) => source.id === id));
  const masks = masksFor(
    [...targets.values()],
    found.flatMap(({ texts }) => texts),
    reading,
  );
  const secretPaths = [
    ...found.flatMap((each) => each.places).map((place) => pathOf(place, name)),
    ...secretOptions(reading),
  ];
  const only = [...reading.only].filter(([each]) => targets.has(each));
  const { tags } = targets.get(name)!;
  const image = resolved.services?.get(name)?.image ?? "";
  return {
    name,
    directory,
    targets: Object.fromEntries(targets),
    options: optionsOf(name, reading, [...new Map(written).values()], directory),
    only: only.length ? Object.fromEntries(only) : undefined,
    registries: values.registries,
    secrets: secrets.length ? Object.fromEntries(secrets) : undefined,
    secretVariables: variablesFor(declared, {
      ...values.environment,
      ...Object.fromEntries(resolved.secretVariables ?? []),
    }),
    secretPaths: secretPaths.length ? secretPaths : undefined,
    masks: masks.length ? [...new Set(masks)] : undefined,
    volatile: places.length ? { places, values: valuesAt(places, resolved.volatile!.real) } : undefined,
    pullTag: values.pullFirst && Array.isArray(tags) ? Math.max(0, tags.indexOf(image)) : undefined,
    contextPlace: resolved.placeOf?.(name, "context"),
  };
}

function valuesAt(places: AttributePath[], targets: Record<string, Draft>): string {
  const values = places.map(([name, field, key]) => {
    const value = targets[name]?.[field];
    return key === undefined ? value : new Map(Object.entries(value ?? {})).get(key);
  });
  return hasUnknown(values) ? UNKNOWN : JSON.stringify(values);
}

/** The secrets that reach this image, and the values that derive from them. Its siblings' secrets are not stored with it. */
function masksFor(targets: Draft[], derived: string[], { values, secrets }: ResolvedDefinition): string[] {
  // Build secrets are masked in any case, and must not be stored with an image that does not get them.
  const buildSecrets = new Set(stringsIn(values.secrets));
  const others = secrets.filter((text) => !buildSecrets.has(text));
  // A value that a function has made of a secret, as `base64encode` does, does not show which one it was.
  if (derived.some((text) => !secrets.some((secret) => text.includes(secret)))) return [...others, ...derived];
  const options = pick(values, [...Object.keys(IMAGE_OPTIONS), "registries"]);
  const own = [...stringsIn([targets, options]), JSON.stringify(values.triggers)].join("\0");
  return [...others.filter((text) => own.includes(text)), ...derived];
}

function optionsOf(
  name: string,
  { values, resolved, isTyped }: ResolvedDefinition,
  targets: Draft[],
  directory: string,
): ImageOptions {
  const environment = environmentOf(values.environment ?? process.env);
  const allow = [
    ...(values.allow ?? []),
    ...entitlementsToRead(resolved.projectFolders ?? [], directory),
    ...(isTyped ? entitlementsFor(targets, isTyped, directory, environment) : []),
  ];
  const options = {
    ...values,
    push: resolved.unpushed?.includes(name) ? false : values.push,
    allow: allow.length ? [...new Set(allow)] : values.allow,
    reuseFrom: values.reuseFrom?.map((repository) => repository.replaceAll("{target}", name)),
  };
  return pick(options, Object.keys(IMAGE_OPTIONS));
}

function secretOptions({ values, redacted }: ResolvedDefinition): Path[] {
  const names = Object.keys(IMAGE_OPTIONS) as (keyof ImageOptions)[];
  return names.flatMap((name) => (!redacted || same(values[name], redacted[name]) ? [] : [[name]]));
}

/** Where a value of a build stands among the properties of the image of this name. */
export function pathOf([target, field, key]: AttributePath, image: string): Path {
  const path = [FIELD_BY_NAME.get(field)!.input, ...(key === undefined ? [] : [key])];
  return target === image ? path : ["links", target, ...path];
}

export function givenSecrets({ secrets = {} }: Pick<DefinitionValues, "secrets">): [id: string, value: string][] {
  return Object.entries(secrets).flatMap(([id, value]) => (value === undefined ? [] : [[id, value]]));
}

function withGivenSecrets(name: string, draft: Draft, { values, resolved }: ResolvedDefinition): Draft {
  const given = givenSecrets(values).map(([id]) => id);
  if (!given.length || draft.secret === UNKNOWN) return draft;
  const own = (draft.secret ?? []).map((source) => (given.includes(source.id ?? "") ? { id: source.id } : source));
  // A Compose service gets only those that it lists.
  const listed = resolved.services?.get(name)?.secrets ?? given;
  const added = given.filter((id) => listed.includes(id) && !own.some((source) => source.id === id));
  return { ...draft, secret: own.length + added.length ? [...own, ...added.map((id) => ({ id }))] : undefined };
}

/** A link is only built. If it is an image of its own too, that one writes its cache. */
function asLink(name: string, draft: Draft, { resolved }: ResolvedDefinition): Draft {
  const cacheTo = resolved.selected.includes(name) ? undefined : draft["cache-to"];
  return { ...draft, description: undefined, tags: undefined, output: [{ type: "cacheonly" }], "cache-to": cacheTo };
}

/** A provider has the engine's environment, not the one that the files were given, nor Compose's `.env`. */
function variablesFor(
  declared: SecretSource[],
  variables: Record<string, string | undefined>,
): Record<string, string> | undefined {
  const environment = environmentOf(variables);
  const names = declared.flatMap((source) => secretOriginOf(source, environment).variable ?? []);
  const found = names.flatMap((name) => (environment(name) === undefined ? [] : [[name, environment(name)]]));
  return found.length ? Object.fromEntries(found) : undefined;
}
