// A case for each option of each resource, in each shape that its zod schema has. A new option gets its cases from here.
import { BAKE, COMPOSE, IMAGE, PROVIDER, RESOLVE, TARGET } from "../../../provider/spec/options";
import { UNKNOWN } from "../../../provider/target";

export const TABLES = {
  Bake: BAKE,
  Compose: COMPOSE,
  Target: TARGET,
  Image: IMAGE,
  Provider: PROVIDER,
  resolve: RESOLVE,
};

export const FILES = {
  Dockerfile: "FROM scratch\n",
  "docker-bake.hcl":
    'variable "one" { default = "" }\ntarget "app" { args = { A = one } }\ntarget "one" {}\ntarget "two" {}',
  "compose.yaml": "name: shop\nservices: { one: { build: . }, two: { build: . }, app: { build: . } }",
  "other.yaml": "services: { app: { build: { context: ., target: other } } }",
  "sub/compose.yaml": "services: { app: { build: . } }",
  one: "",
  two: "",
};

/** Valid texts, for the options that do not take "one" and "two". */
const TEXTS = {
  directory: ["sub"],
  files: ["compose.yaml", "other.yaml"],
  allow: ["ssh", "network.host"],
  annotations: ["a=1", "b=2"],
  attest: ["type=sbom", "type=provenance"],
  cacheFrom: ["type=local,src=one", "type=local,src=two"],
  cacheTo: ["type=inline", "type=local,dest=two"],
  secret: ["id=one", "id=two"],
  platforms: ["linux/amd64", "linux/arm64"],
  output: ["type=cacheonly", "type=local,dest=two"],
  network: ["none"],
  shmSize: ["1g"],
  ulimits: ["nofile=1:2", "nproc=3:4"],
  resources: ["1g"],
  call: ["check"],
  entitlements: ["network.host", "security.insecure"],
  policy: ["strict=true", "log-level=debug"],
};
/** Valid keys, for the maps that do not take "one". `snake_key` would show an SDK that changes the case of keys. */
const KEYS = { set: "app.tags", needs: "app", resources: "memory", args: "snake_key", labels: "camelKey" };

function shapesOf({ _zod: { def } }, texts: string[], key: string): unknown[] {
  const inner = (schema, words = texts) => shapesOf(schema, words, key);
  const maps = (values) => [{}, ...values.map((value) => ({ [key]: value }))];
  switch (def.type) {
    case "string":
      return [texts[0]];
    case "boolean":
      return [true, false];
    case "number":
      return [2];
    case "literal":
      return def.values.filter((value) => value !== UNKNOWN);
    case "unknown":
      return [texts[0], 1.5, { nested_key: [true] }];
    case "optional":
      return inner(def.innerType);
    case "union":
      return def.options.flatMap((option) => inner(option));
    case "array":
      return [
        [],
        ...inner(def.element).map((each) => [each]),
        [texts, texts.slice(1)].map((words) => inner(def.element, words)[0]),
      ];
    case "record":
      return maps(inner(def.valueType));
    case "custom":
      return maps([texts[0]]);
    case "object":
      return [Object.fromEntries(Object.entries(def.shape).map(([name, schema]) => [name, inner(schema)[0]]))];
    default:
      throw new Error(`no sample for zod's "${def.type}"`);
  }
}

const SCHEMA = require("../../../schema.json");

/** The type that the generated SDKs give an option. */
export function typeOf(kind: string, option: string) {
  if (kind === "resolve") return SCHEMA.functions["bake:index:resolve"].inputs.properties[option];
  return (kind === "Provider" ? SCHEMA.provider : SCHEMA.resources[`bake:index:${kind}`]).inputProperties[option];
}

/** The schema leaves out the shapes that a string can stand for, such as a number or an entry as an object. */
function isOffered(type, value): boolean {
  if (type.$ref) return true;
  if (type.oneOf) return type.oneOf.some((each) => isOffered(each, value));
  const inner = type.items ?? type.additionalProperties;
  if (inner) return Object.values(value).every((each) => isOffered(inner, each));
  return typeof value === type.type.replace("integer", "number");
}

export interface Case {
  name: string;
  kind: keyof typeof TABLES;
  values: Record<string, unknown>;
  /** Which values are Outputs: none, each option as a whole, or each text, number and boolean in it. */
  outputs: "none" | "whole" | "leaves";
}

export const CASES: Case[] = Object.entries(TABLES).flatMap(([kind, table]) =>
  Object.entries(table).flatMap(([option, { schema }]) =>
    shapesOf(schema, TEXTS[option] ?? ["one", "two"], KEYS[option] ?? "one")
      .filter((value) => isOffered(typeOf(kind, option), value))
      .flatMap((value, index) =>
        ["none", "whole", ...(typeof value === "object" ? ["leaves"] : [])].map((outputs) => ({
          name: `${kind}-${option}-${index}-${outputs}`,
          kind,
          values: { ...(kind === "Target" && { target: "app" }), [option]: value },
          outputs,
        })),
      ),
  ),
);
