// From a resolved target to the inputs of its Image, with secrets marked.
import { resolve } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { credentialsIn } from "../provider/definition/credentials";
import { FIELD_BY_NAME, type FieldName } from "../provider/definition/fields";
import { linksOf } from "../provider/definition/links";
import { isRecord, mapValues } from "../provider/definition/plain";
import type { SecretSource } from "../provider/definition/target";
import { UNKNOWN, hasUnknown, type Draft } from "../provider/definition/unknown";
import { attributesOf, type Attributes, type Run } from "../provider/image/inputs";
import { toWire } from "../provider/image/wire";
import type { ComposeArgs } from "./args";
import type { Frozen } from "./freeze";
import { holesIn } from "./places";
import { stringsIn, type Settled } from "./settle";

/** A definition, and the options that it was resolved with. */
export interface Reading extends Settled<ComposeArgs> {
  frozen: Frozen;
  /** The targets with a hole wherever a secret goes. */
  openTargets: Record<string, Draft>;
  /** Whether `secrets` reach a target that does not declare them. */
  offersSecrets: boolean;
}

export interface ImageInputs {
  /** The inputs as plain data, for the SDK's own use. */
  target: Draft;
  push?: boolean;
  /** The inputs for the engine. */
  inputs: Attributes & { __run: Omit<Run, "urn"> };
  /** The args, labels and annotations that a secret goes into. */
  exposed: string[];
}

const IN_THE_IMAGE: FieldName[] = ["args", "labels", "annotations", "dockerfile-inline"];

export function imageInputs(name: string, reading: Reading): ImageInputs {
  const { values, open, frozen } = reading;
  const targets = new Map(
    [...withLinks(name, frozen.target)].map(([each, draft]) => [each, prepare(each, draft, name, reading)]),
  );
  const masks = [...reading.secrets];
  const secretInputs = new Set<string>();
  const exposed: string[] = [];

  const marked = [...targets].map(([each, draft]): [string, Attributes] => {
    const { attributes, fields, strings } = markSecrets(each, draft, reading);
    masks.push(...strings);
    for (const [field, key] of fields) {
      const { input } = FIELD_BY_NAME.get(field)!;
      secretInputs.add(each === name ? input : "links");
      if (IN_THE_IMAGE.includes(field)) exposed.push(key === undefined ? input : `${input}.${key}`);
    }
    return [each, attributes];
  });
  const [[, attributes], ...links] = marked as [[string, Attributes], ...[string, Attributes][]];

  const declared = [...targets.values()].flatMap(({ secret }) => (Array.isArray(secret) ? secret : []));
  const secrets = Object.entries(values.secrets ?? {}).filter(([id]) => declared.some((source) => source.id === id));
  const places = frozen.live?.places.filter(([each]) => targets.has(each)) ?? [];
  const liveRequest = hasUnknown(frozen.live?.request) ? UNKNOWN : JSON.stringify(frozen.live?.request);
  const push = frozen.unpushed.includes(name) ? false : values.push;
  const keepingSecrecy = (option: "triggers" | "builder"): unknown =>
    hasUnknown(open[option]) ? conceal(values[option]) : values[option];
  const { load, allow, trackBaseImages, reuse, deleteOnDestroy, pullFirst, yamlfileFrontend, verbose } = values;

  const inputs = {
    tags: [],
    ...attributes,
    ...{ name, push, load, allow, trackBaseImages, reuse, deleteOnDestroy, pullFirst, yamlfileFrontend },
    directory: resolve(values.directory ?? "."),
    links: links.length ? Object.fromEntries(links) : undefined,
    builder: keepingSecrecy("builder"),
    triggers: keepingSecrecy("triggers"),
    registries: conceal(values.registries),
    secrets: secrets.length ? conceal(Object.fromEntries(secrets)) : undefined,
    __run: {
      verbose,
      masks: masks.length ? conceal([...new Set(masks)]) : undefined,
      secretInputs: secretInputs.size ? [...secretInputs] : undefined,
      environment: conceal(
        variablesFor(declared, { ...values.environment, ...Object.fromEntries(frozen.secretVariables) }),
      ),
      live: places.length ? { places, request: conceal(liveRequest) } : undefined,
    },
  };
  return { target: targets.get(name)!, push, inputs: toWire(inputs), exposed };
}

/** The engine takes the Output in the place of the value, and the provider gets the value back. */
function conceal<Value>(value: Value): Value {
  return value === undefined || value === UNKNOWN ? value : (pulumi.secret(toWire(value)) as Value);
}

/** The target first, then all that it reaches. */
function withLinks(name: string, all: Record<string, Draft>): Map<string, Draft> {
  const found = new Map([[name, all[name]!]]);
  for (const [, draft] of found) for (const link of linksOf(draft)) found.set(link, all[link]!);
  return found;
}

function prepare(name: string, draft: Draft, image: string, { values, frozen, offersSecrets }: Reading): Draft {
  const target = { ...draft };
  const supplied = Object.keys(values.secrets ?? {}).filter((id) => values.secrets![id] !== undefined);
  if (supplied.length && target.secret !== UNKNOWN) {
    const own = (target.secret ?? []).map((source) =>
      supplied.includes(source.id ?? "") ? { id: source.id } : source,
    );
    const added = offersSecrets ? supplied.filter((id) => !own.some((source) => source.id === id)) : [];
    target.secret = own.length + added.length ? [...own, ...added.map((id) => ({ id }))] : undefined;
  }
  if (name === image) return target;
  // A link is only built. If it is an Image too, that one writes its cache.
  const cacheTo = frozen.selected.includes(name) ? undefined : target["cache-to"];
  return { ...target, description: undefined, tags: undefined, output: [{ type: "cacheonly" }], "cache-to": cacheTo };
}

interface Marked {
  attributes: Attributes;
  fields: [field: FieldName, key?: string][];
  strings: string[];
}

function markSecrets(name: string, draft: Draft, { frozen, openTargets, secrets }: Reading): Marked {
  // A target that only a secret context links is secret as a whole.
  const open = Object.hasOwn(openTargets, name) ? openTargets[name]! : mapValues(draft, () => UNKNOWN);
  const holes = secrets.length ? holesIn(name, open) : [];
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

/** A provider has the engine's environment, not the one that the files were given, nor Compose's `.env`. */
function variablesFor(
  declared: SecretSource[],
  environment: ComposeArgs["environment"],
): Record<string, string> | undefined {
  const names = declared.flatMap(({ id, src, env }) => (src ? [] : [env ?? id]));
  const found = Object.entries(environment ?? {}).filter(
    ([name, value]) => value !== undefined && names.includes(name),
  );
  return found.length ? (Object.fromEntries(found) as Record<string, string>) : undefined;
}
