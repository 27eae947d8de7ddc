// The package's schema, from which Pulumi generates the SDK of each language. schema.json is a copy of it.
import type * as z from "zod/mini";
import {
  ATTRIBUTES,
  BAKE,
  COMPOSE,
  IMAGE,
  LOGIN,
  LOGIN_DESCRIPTIONS,
  PROVIDER,
  RESOLVE,
  TARGET,
  type Option,
  type Options,
} from "../../../spec";
import { mapValues } from "../../../target";
import { OUTPUTS } from "../properties";
import { DYNAMIC_IMAGE, GO_PACKAGE, PACKAGE, TOKENS, manifest, version } from "../tokens";
import { withExample } from "./examples";
import { publicationOf } from "./publication";

type Type = Record<string, unknown>;

const STRING = { type: "string" };
const ANY = { $ref: "pulumi.json#/Any" };
const listOf = (items: Type): Type => ({ type: "array", items });
const mapOf = (additionalProperties: Type): Type => ({ type: "object", additionalProperties });
const tokenOf = (name: string): string => `${PACKAGE}:index:${name}`;
const named = (name: string): Type => ({ $ref: `#/types/${tokenOf(name)}` });

/**
 * Most languages have no unions, so of a string, a number, a boolean and an object the schema offers the string, which
 * can say all that the others can. The plugin still takes them all.
 */
function typeOf(schema: z.core.$ZodType): Type {
  if (schema === LOGIN) return named("Registry");
  const { def } = (schema as z.core.$ZodTypes)._zod;
  switch (def.type) {
    case "string":
    case "boolean":
      return { type: def.type };
    case "number":
      return { type: "integer" };
    case "unknown":
      return ANY;
    case "optional":
      return typeOf(def.innerType);
    case "array":
      return listOf(typeOf(def.element));
    case "record":
      return mapOf(typeOf(def.valueType));
    // `environment`, which also takes Node's `process.env`.
    case "custom":
      return mapOf(STRING);
    case "union": {
      const literals = def.options.flatMap(({ _zod }) => (_zod.def.type === "literal" ? [...(_zod.values ?? [])] : []));
      if (literals.length === def.options.length)
        return { oneOf: [...new Set(literals.map((value) => typeof value))].map((type) => ({ type })) };
      const [first, ...others] = def.options.filter((each) => each._zod.def.type !== "literal").map(typeOf);
      // Pulumi's Python runtime fails an assertion when a list is given for a union.
      return others.some(({ type }) => type === "array") ? ANY : first!;
    }
    default:
      throw new Error(`the schema has no type for zod's "${def.type}"`);
  }
}

function propertiesOf(table: Options, type = ({ schema }: Option): Type => typeOf(schema)): Record<string, Type> {
  return mapValues(table, (option) => ({ ...type(option), description: option.description }));
}

const IMAGE_OUTPUTS: Record<(typeof OUTPUTS)[number], Type> = {
  ref: {
    ...STRING,
    description:
      "`repository@sha256:…` of the first tag: what to deploy. A retag within that repository leaves it the same. " +
      "Empty for an image that is not pushed.",
  },
  refs: { ...mapOf(STRING), description: "`repository:tag@sha256:…` for each tag that is pushed." },
  digest: { ...STRING, description: "`sha256:…`. Empty for a target that makes no image." },
  platformDigests: {
    ...mapOf(STRING),
    description: "The digest of each platform's own manifest, by platform such as `linux/amd64`.",
  },
  fingerprint: { ...STRING, description: "A hash of all that decides the image's content, the same on every machine." },
  tags: { ...listOf(STRING), description: "The tags, with the values of `timestamp()` and `{fingerprint}` filled in." },
};

const IMAGE_OBJECT = { type: "object", properties: IMAGE_OUTPUTS, required: OUTPUTS };

function component(description: string, table: Options): Type {
  const images = { ...mapOf(named("BuiltImage")), description: "The images, by the name of each target." };
  const outputs = { properties: { images }, required: ["images"] };
  return { description, isComponent: true, type: "object", inputProperties: propertiesOf(table), ...outputs };
}

function types(): Record<string, Type> {
  const login = mapValues(LOGIN.shape, typeOf);
  const described = Object.entries(LOGIN_DESCRIPTIONS).map(([name, description]) => [
    name,
    { ...login[name], description, ...(name === "password" && { secret: true }) },
  ]);
  const printed = ({ field, schema }: Option): Type =>
    field!.shape.kind === "entries" ? listOf(mapOf(ANY)) : field!.name === "resources" ? mapOf(ANY) : typeOf(schema);
  return {
    Registry: {
      description: "A login to a registry.",
      type: "object",
      properties: Object.fromEntries(described),
      required: ["address"],
    },
    BuiltImage: { description: "The image of one target.", ...IMAGE_OBJECT },
    ResolvedTarget: {
      description: "A target as `docker buildx bake --print` shows it.",
      type: "object",
      properties: propertiesOf(ATTRIBUTES, printed),
    },
    ResolvedGroup: {
      description: "A group as `docker buildx bake --print` shows it.",
      type: "object",
      properties: {
        description: { ...STRING, description: "What the group is for." },
        targets: { ...listOf(STRING), description: "The targets and groups in it." },
      },
      required: ["targets"],
    },
  };
}

export function packageSchema(): Type {
  return {
    name: PACKAGE,
    version: version(),
    displayName: "Docker Bake",
    description: "Builds and pushes the images of a Docker Bake file, a Compose file or a Yamlfile.",
    keywords: ["pulumi", "docker", "buildx", "bake", "compose", "kind/native", "category/infrastructure"],
    license: "Apache-2.0",
    ...publicationOf(manifest().repository?.url, version()),
    // Programs import these names, which a namespace would otherwise change.
    language: {
      go: { importBasePath: GO_PACKAGE, generateResourceContainerTypes: true, respectSchemaVersion: true },
      nodejs: { packageName: "@pulumi/bake", respectSchemaVersion: true },
      python: { packageName: "pulumi_bake", respectSchemaVersion: true, inputTypes: "classes-and-dicts" },
      csharp: { rootNamespace: "Pulumi", respectSchemaVersion: true },
      java: { basePackage: "com.pulumi" },
    },
    config: { variables: propertiesOf(PROVIDER) },
    provider: { description: "Settings for every image of this provider.", inputProperties: propertiesOf(PROVIDER) },
    types: Object.fromEntries(Object.entries(types()).map(([name, type]) => [tokenOf(name), type])),
    resources: {
      [TOKENS.Bake]: component(
        withExample(
          "Bake",
          "One Image for each selected target of Bake files, Compose files and Yamlfiles, read as `docker buildx bake` does.",
        ),
        BAKE,
      ),
      [TOKENS.Compose]: component(
        withExample(
          "Compose",
          "One Image for each service with a `build` section, read as `docker compose build --push` does.",
        ),
        COMPOSE,
      ),
      [TOKENS.Target]: {
        description: withExample(
          "Target",
          "One target of a Bake file, a Compose file or a Yamlfile. What deploys it waits for no other image.",
        ),
        inputProperties: propertiesOf(TARGET),
        requiredInputs: ["target"],
        ...IMAGE_OBJECT,
      },
      [TOKENS.Image]: {
        description: withExample("Image", "One image with no Bake file, built whenever what goes into it changes."),
        inputProperties: propertiesOf(IMAGE),
        aliases: [{ type: DYNAMIC_IMAGE }],
        ...IMAGE_OBJECT,
      },
    },
    functions: {
      [TOKENS.resolve]: {
        description:
          "What `docker buildx bake --print` would print, with attributes in camel case. It needs no Docker.",
        inputs: { type: "object", properties: propertiesOf(RESOLVE) },
        outputs: {
          type: "object",
          properties: {
            group: { ...mapOf(named("ResolvedGroup")), description: "The groups, by name." },
            target: { ...mapOf(named("ResolvedTarget")), description: "The targets, by name." },
          },
          required: ["group", "target"],
        },
      },
    },
  };
}
