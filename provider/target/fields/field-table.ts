// The one table of a target's attributes. It drives decoding, merging, inheriting, `--set`, checking and printing.
import * as checks from "./checks";
import { ATTESTATION, CACHE, OUTPUT, POLICY, SECRET, SSH } from "./list-entries";
import type { Warn } from "../conversions";
import {
  CONTEXTS,
  DESCRIPTION,
  FLAG,
  LIST,
  MAP,
  RESOURCES,
  TEXT,
  listOf,
  lastBy,
  withoutEqualSettings,
  type AttributeType,
} from "./attribute-types";
import { DESCRIPTIONS } from "./descriptions";
import type { Target } from "../target";
import { UNKNOWN } from "../unknown";

export type FieldName = keyof Target;
export type ChangeKind = "rebuild" | "retag" | "record" | "none";

export interface Field {
  name: FieldName;
  /** Its name among the inputs of an Image. */
  input: string;
  /** One or two sentences for users. */
  description: string;
  /** What a change of it calls for. */
  change: ChangeKind;
  shape: AttributeType;
  /** What a later block, a later file or a child does to an earlier value. */
  merge: "replace" | "append" | "by key";
  /** Its names in `--set`. */
  keys: string[];
  /** `--set` adds to it even with `=`. */
  extends?: true;
  /** `print` escapes `${` and `%{` in it. */
  escaped?: true;
  /** Refuses a value, or one entry of a list. */
  check?(value: unknown): void;
}

function field(name: FieldName, shape: AttributeType, merge: Field["merge"], rest: Partial<Field> = {}): Field {
  const input = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return { name, input, description: DESCRIPTIONS[name], change: "rebuild", shape, merge, keys: [name], ...rest };
}

const CACHES = listOf(CACHE, withoutEqualSettings);

/** In the order of `print`. */
export const FIELDS: readonly Field[] = [
  field("description", DESCRIPTION, "replace", { keys: [], change: "none" }),
  field("annotations", LIST, "append", {
    keys: ["annotations", "annotation"],
    extends: true,
    escaped: true,
    check: checks.checkAnnotation,
  }),
  field("attest", listOf(ATTESTATION, lastBy("type")), "append", { extends: true }),
  field("context", TEXT, "replace", { check: checks.checkNotStdin }),
  field("contexts", CONTEXTS, "by key"),
  field("dockerfile", TEXT, "replace", { check: checks.checkNotStdin }),
  field("dockerfile-inline", TEXT, "replace", { keys: [], escaped: true }),
  field("args", MAP, "by key", { keys: ["args", "arg"], escaped: true }),
  field("labels", MAP, "by key", { keys: ["labels", "label"], escaped: true }),
  field("tags", LIST, "replace", { keys: ["tags", "tag"], change: "retag" }),
  field("cache-from", CACHES, "append", { change: "record" }),
  field("cache-to", CACHES, "replace", { change: "record" }),
  field("target", TEXT, "replace"),
  field("secret", listOf(SECRET, lastBy("id")), "append", { keys: ["secret", "secrets"], check: checks.checkSecret }),
  field("ssh", listOf(SSH, lastBy("id")), "append"),
  field("platforms", LIST, "replace", { keys: ["platforms", "platform"], check: checks.checkPlatform }),
  field("output", listOf(OUTPUT, withoutEqualSettings), "replace", { check: checks.checkOutput }),
  field("pull", FLAG, "replace"),
  field("no-cache", FLAG, "replace"),
  field("network", TEXT, "replace"),
  field("no-cache-filter", LIST, "append"),
  field("shm-size", TEXT, "replace", { check: checks.checkSize }),
  field("ulimits", LIST, "append", { keys: ["ulimits", "ulimit"], check: checks.checkUlimit }),
  field("resources", RESOURCES, "by key", { keys: ["resources", "resource"], check: checks.checkResources }),
  field("call", TEXT, "replace"),
  field("entitlements", LIST, "append", { keys: ["entitlements", "entitlement"], extends: true }),
  field("extra-hosts", MAP, "by key", { keys: ["extra-hosts", "extra-host"], escaped: true }),
  field("policy", listOf(POLICY), "append"),
];

export const FIELD_BY_NAME: ReadonlyMap<string, Field> = new Map(FIELDS.map((field) => [field.name, field]));

/** A draft as the code that walks the table sees it. */
export type Attributes = Partial<Record<FieldName, unknown>>;

const orders = new Map<string, readonly Field[]>();

/** The fields that a draft has, in the order of `print`. Targets mostly have the same few, so each order is kept. */
export function fieldsOf(draft: Attributes): readonly Field[] {
  const key = Object.keys(draft).join();
  if (!orders.has(key))
    orders.set(
      key,
      FIELDS.filter(({ name }) => name in draft),
    );
  return orders.get(key)!;
}

export function decodeField(field: Field, plain: unknown, warn: Warn): unknown {
  return plain === UNKNOWN ? UNKNOWN : field.shape.decode(plain, warn);
}
