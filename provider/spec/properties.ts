// A Spec as Pulumi stores and shows it: flat properties, with the target's attributes in camel case.
import { relative, resolve, sep } from "node:path";
import * as z from "zod/mini";
import { FIELDS, UNKNOWN, isRecord, mapValues, type Draft } from "../target";
import { BakeError } from "../text";
import { ATTRIBUTES, BAKE, IMAGE_OPTIONS, orUnknown, type Options } from "./options";
import { targetOf, type Path, type Spec } from "./spec";

export type Properties = Record<string, unknown>;

export const ALWAYS_SECRET: Path[] = [
  ["registries"],
  ["secrets"],
  ["secretVariables"],
  ["masks"],
  ["volatile", "values"],
];

const texts = z.array(z.string());
const textsByName = z.record(z.string(), z.string());
const optional = (table: Options) => mapValues(table, ({ schema }) => z.nullish(orUnknown(schema)));

/** What is no part of the definition, and so nothing that a plan shows. */
const HIDDEN = {
  secretVariables: z.optional(textsByName),
  secretPaths: z.optional(z.array(texts)),
  masks: z.optional(texts),
  volatile: z.optional(z.object({ places: z.array(texts), values: z.optional(z.string()) })),
  group: z.optional(
    z.object({ id: z.string(), size: z.number(), concurrency: z.optional(z.number()), secretIds: z.optional(texts) }),
  ),
  view: z.optional(z.string()),
  isSkipped: z.optional(z.boolean()),
  pullTag: z.optional(z.number()),
  contextPlace: z.optional(z.string()),
};

let schemas: Map<string, z.ZodMiniType> | undefined;

function defineSchemas(): Map<string, z.ZodMiniType> {
  const attributes = optional(ATTRIBUTES);
  const shape = {
    ...attributes,
    ...optional({ ...IMAGE_OPTIONS, only: BAKE.only, registries: BAKE.registries, secrets: BAKE.secrets }),
    ...HIDDEN,
    name: z.string(),
    directory: z.string(),
    links: z.optional(orUnknown(z.record(z.string(), z.object(attributes)))),
  };
  return new Map(Object.entries(shape));
}

/** An image has few of the many properties, and each preview decodes it several times, so the absent ones are skipped. */
function wrongPathsIn(properties: Properties): string[] {
  schemas ??= defineSchemas();
  const absent = ["name", "directory"].filter((key) => !(key in properties));
  return [...absent, ...Object.keys(properties)].flatMap((key) => {
    const issues = schemas!.get(key)?.safeParse(properties[key]).error?.issues ?? [];
    return issues.map(({ path }) => [key, ...path].join("."));
  });
}

/** @param programFolder With it, `directory` is relative to that folder, as it must be to be stored. */
export function shownOf(spec: Spec, programFolder?: string): Properties {
  const { name, directory, targets, options, only, registries, secrets } = spec;
  const links = Object.entries(targets).flatMap(([link, draft]) =>
    link === name ? [] : [[link, attributesOf(draft)]],
  );
  return {
    tags: [],
    ...attributesOf(targetOf(spec)),
    ...options,
    ...{ name, only, registries, secrets },
    directory: programFolder ? relative(programFolder, directory).replaceAll(sep, "/") || "." : directory,
    links: links.length ? Object.fromEntries(links) : undefined,
  };
}

export function hiddenOf({
  name,
  directory,
  targets,
  options,
  only,
  registries,
  secrets,
  ...hidden
}: Spec): Properties {
  return hidden;
}

/** The way back, from the shown and the hidden properties together. Any other property is passed over. */
export function decodeSpec(properties: Properties, programFolder: string): Spec {
  const wrong = wrongPathsIn(properties);
  if (wrong.length) throw new BakeError(`wrong values at: ${wrong.join(", ")}`);
  // What zod gives back would lack a key named `__proto__`, which an arg may have.
  const { name, directory, links } = properties as { name: string; directory: string; links?: unknown };
  const linked = isRecord(links) ? mapValues(links as Record<string, Properties>, draftOf) : {};
  return {
    ...pick(properties, ["only", "registries", "secrets", ...Object.keys(HIDDEN)]),
    name,
    directory: resolve(programFolder, directory),
    targets: { ...linked, [name]: draftOf(properties) },
    options: pick(properties, Object.keys(IMAGE_OPTIONS)),
  };
}

// Each image goes through these three several times in a preview, and has few of the many properties. Hence the loops.
export function attributesOf(target: Draft): Properties {
  const attributes: Properties = {};
  for (const { name, input } of FIELDS) if (target[name] !== undefined) attributes[input] = target[name];
  return attributes;
}

export function draftOf(attributes: Properties): Draft {
  const draft: Properties = {};
  for (const { name, input } of FIELDS) if (isThere(attributes[input])) draft[name] = attributes[input];
  return draft;
}

/** The names are ours, so none is `__proto__`. */
export function pick(properties: Properties, names: string[]): Properties {
  const picked: Properties = {};
  for (const name of names) if (isThere(properties[name])) picked[name] = properties[name];
  return picked;
}

function isThere(value: unknown): boolean {
  return value !== undefined && value !== null;
}

/** Gives the value at each path to `conceal`, which makes of it what the host takes for a secret. */
export function withSecrets(properties: Properties, paths: Path[], conceal: (value: unknown) => unknown): Properties {
  const entries = Object.entries(properties).map(([key, value]) => {
    const inside = paths.filter((path) => path[0] === key).map((path) => path.slice(1));
    if (!inside.length || !isThere(value) || value === UNKNOWN) return [key, value];
    const isWhole = inside.some((rest) => !rest.length) || !isRecord(value);
    return [key, isWhole ? conceal(value) : withSecrets(value, inside, conceal)];
  });
  return Object.fromEntries(entries);
}

/** Whether the first path leads to the second, or to something that holds it. */
export function covers(outer: Path, inner: Path): boolean {
  return outer.every((name, index) => name === inner[index]);
}

/** Whether a secret is at this path, around it or inside it. */
export function touchesSecret({ secretPaths = [] }: Pick<Spec, "secretPaths">, path: Path): boolean {
  return secretPaths.some((secret) => covers(secret, path) || covers(path, secret));
}

/** Whether the names under which the image is pushed derive from a secret. */
export function hasSecretNames(spec: Spec): boolean {
  return touchesSecret(spec, ["tags"]) || touchesSecret(spec, ["output"]);
}
