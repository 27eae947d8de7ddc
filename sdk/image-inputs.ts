// From a resolved target to the inputs of its Image, with secrets marked.
import { resolve } from "node:path";
import { declaredSecrets } from "../provider/target/credentials";
import { FIELD_BY_NAME, type FieldName } from "../provider/target/fields";
import { reachedFrom } from "../provider/target/links";
import type { SecretSource } from "../provider/target/target";
import { UNKNOWN, hasUnknown, type Draft } from "../provider/target/unknown";
import type { Attributes, Run } from "../provider/lifecycle/inputs";
import { toWire } from "../provider/hosts/dynamic/wire";
import type { ComposeArgs } from "./args";
import type { Frozen } from "./freeze";
import { conceal, markSecrets } from "./secrecy";
import { stringsIn, type Settled } from "./settle";

/** A definition, and the options that it was resolved with. */
export interface Reading extends Settled<ComposeArgs> {
  frozen: Frozen;
  /** The targets with a hole wherever a secret goes, if there is any secret. */
  openTargets?: Record<string, Draft>;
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
    [...reachedFrom(name, frozen.target)].map(([each, draft]) => [each, prepare(each, draft, name, reading)]),
  );
  // The provider masks build secrets by itself, and they must not be stored with an image that does not get them.
  const handedOver = new Set(stringsIn(values.secrets));
  const masks = reading.secrets.filter((text) => !handedOver.has(text));
  const secretInputs = new Set<string>();
  const exposed: string[] = [];

  const marked = [...targets].map(([each, draft]): [string, Attributes] => {
    const { attributes, fields, strings } = markSecrets(each, draft, frozen, reading.openTargets);
    masks.push(...strings);
    for (const [field, key] of fields) {
      const { input } = FIELD_BY_NAME.get(field)!;
      secretInputs.add(each === name ? input : "links");
      if (IN_THE_IMAGE.includes(field)) exposed.push(key === undefined ? input : `${input}.${key}`);
    }
    return [each, attributes];
  });
  const [[, attributes], ...links] = marked as [[string, Attributes], ...[string, Attributes][]];

  const declared = declaredSecrets([...targets.values()]);
  const secrets = Object.entries(values.secrets ?? {}).filter(([id]) => declared.some((source) => source.id === id));
  const places = frozen.live?.places.filter(([each]) => targets.has(each)) ?? [];
  const liveRequest = hasUnknown(frozen.live?.request) ? UNKNOWN : JSON.stringify(frozen.live?.request);
  const { tags } = targets.get(name)!;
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
      pullTag:
        pullFirst && Array.isArray(tags)
          ? Math.max(0, tags.indexOf(frozen.services?.get(name)?.image ?? ""))
          : undefined,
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

function prepare(name: string, draft: Draft, image: string, { values, frozen }: Reading): Draft {
  const target = { ...draft };
  const supplied = Object.keys(values.secrets ?? {}).filter((id) => values.secrets![id] !== undefined);
  if (supplied.length && target.secret !== UNKNOWN) {
    const own = (target.secret ?? []).map((source) =>
      supplied.includes(source.id ?? "") ? { id: source.id } : source,
    );
    // A Compose service gets only those that it lists.
    const listed = frozen.services?.get(name)?.secrets ?? supplied;
    const added = supplied.filter((id) => listed.includes(id) && !own.some((source) => source.id === id));
    target.secret = own.length + added.length ? [...own, ...added.map((id) => ({ id }))] : undefined;
  }
  if (name === image) return target;
  // A link is only built. If it is an Image too, that one writes its cache.
  const cacheTo = frozen.selected.includes(name) ? undefined : target["cache-to"];
  return { ...target, description: undefined, tags: undefined, output: [{ type: "cacheonly" }], "cache-to": cacheTo };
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
