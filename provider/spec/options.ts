// The one table of options. It drives validation, the inputs of an image, the plan and the plugin's schema.
import * as z from "zod/mini";
import { ENTITLEMENT } from "../builder";
import { FIELDS, UNKNOWN, type Field } from "../target";

export interface Option<Schema extends z.ZodMiniType = z.ZodMiniType> {
  schema: Schema;
  /** The schema in words, for errors. */
  expected: string;
  description: string;
  /** It may hold Outputs, which are `UNKNOWN` until Pulumi knows them. */
  takesInputs?: boolean;
  /** For an attribute of a target. The table of fields checks its value, with better messages. */
  field?: Field;
}
export type Options = Record<string, Option>;

export const orUnknown = <Schema extends z.ZodMiniType>(schema: Schema): z.ZodMiniUnion<[typeof unknown, Schema]> =>
  z.union([unknown, schema]);
const unknown = z.literal(UNKNOWN);
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const byName = <Schema extends z.ZodMiniType>(value: Schema) => z.record(z.string(), z.optional(value));

function typeOf<Schema extends z.ZodMiniType>(schema: Schema, expected: string) {
  return (description: string, rest: { takesInputs?: true } = {}): Option<Schema> => ({
    schema,
    expected,
    description,
    ...rest,
  });
}

const INPUT = { takesInputs: true } as const;
const text = typeOf(z.string(), "a string");
const texts = typeOf(z.array(z.string()), "a list of strings");
const flag = typeOf(z.boolean(), "true or false");
const listsByTarget = typeOf(byName(z.array(z.string())), "an object with a list of strings for each target");

export const LOGIN = z.strictObject({
  address: z.string().check(z.minLength(1)),
  username: z.optional(z.string()),
  password: z.optional(z.string()),
  insecure: z.optional(z.boolean()),
});

export const LOGIN_DESCRIPTIONS: Record<keyof z.infer<typeof LOGIN>, string> = {
  address: "The registry's host, with its port if it has one. A scheme or a repository's path is ignored.",
  username: "The user name.",
  password: "The password or token. It is stored encrypted, and never written to Docker's configuration.",
  insecure: "Allows plain HTTP, which otherwise goes only to loopback. The builder needs its own setting for that.",
};

/** The options that each image gets as they are. */
export const IMAGE_OPTIONS = {
  push: flag(
    "`true` is like `--push`, and `false` pushes nothing. By default a target is pushed if it has a tag that names a " +
      "registry, and no `output` of its own.",
  ),
  load: flag("Like `--load`: also loads each tagged image into the Docker engine."),
  builder: text(
    "The name of a buildx builder, or the `unix://` or `tcp://` address of a buildkitd. The default is the current builder.",
    INPUT,
  ),
  allow: typeOf(
    z.array(z.string().check(z.regex(ENTITLEMENT))),
    "a list of network.host, security.insecure, device, ssh, fs=PATH, fs.read=PATH, fs.write=PATH or buildx.local.delete",
  )("Like `--allow`: the entitlements that builds get. A path that is typed in the program needs none."),
  triggers: typeOf(z.array(z.unknown()), "a list")(
    "When one of these values changes, the images are rebuilt without the cache.",
    INPUT,
  ),
  trackBaseImages: flag("Looks up each base image's digest in every preview, and rebuilds when one has moved."),
  reproducible: flag("Sets all file times to 0, so that the same files give the same layers on a cold builder."),
  cache: typeOf(
    z.union([z.literal("inline"), z.literal("max"), z.literal(false)]),
    '"inline", "max" or false',
  )(
    "What a build on an empty builder takes from the registry. `inline`, the default, takes unchanged layers from the " +
      "deployed image. `max` also pushes a cache of every stage to the image's repository. `false` does neither.",
  ),
  buildMarker: flag(
    "Stores an untagged artifact beside each image that says what it was built from, for immutable tags and imports. " +
      "The default is true, except on ghcr.io and quay.io.",
  ),
  reuse: flag("Takes a pushed image with the same fingerprint instead of building, and tags new images for that."),
  reuseFrom: texts(
    "More repositories to take the image from, in which `{target}` stands for the target's name. Implies `reuse`.",
    INPUT,
  ),
  requireReuse: flag("Fails, in the preview too, instead of building an image that is pushed. Implies `reuse`."),
  deleteOnDestroy: flag("Deletes the image from the registry with the resource, unless something else still uses it."),
  strict: flag("Makes each warning that foretells a failed build an error."),
  buildOnPreview: flag("Builds in a preview what would be rebuilt, and pushes and exports nothing."),
  yamlfileFrontend: text("The image of a BuildKit frontend that builds Yamlfiles in place of the built-in one."),
  verbose: flag("Shows the whole build log. So does `PULUMI_BAKE_VERBOSE=1`."),
  pullFirst: flag("Takes the image that is already at a service's `image`, and builds only if the registry has none."),
};

const { pullFirst, ...FOR_EVERY_IMAGE } = IMAGE_OPTIONS;
const directory = text("The folder where `docker buildx bake` would run. The default is the program's folder.");

const BUILD = {
  ...FOR_EVERY_IMAGE,
  directory,
  secrets: typeOf(byName(z.string()), "an object with a string for each id")(
    "The values of build secrets, by id. A new value causes no build; `triggers` does.",
    INPUT,
  ),
  registries: typeOf(orUnknown(z.array(orUnknown(LOGIN))), "a list of { address, username, password, insecure }")(
    "Registry logins. Docker's own credentials are used for every other registry.",
    INPUT,
  ),
};

const environment = z.custom<Record<string, string | undefined>>(
  // `process.env` is no plain object.
  (value) => byName(z.string()).safeParse({ ...Object(value) }).success,
);

const READING = {
  directory,
  files: texts("Like `-f`: the definition files. The default is the tool's own lookup."),
  variables: typeOf(byName(scalar), "an object with a string, number or boolean for each variable")(
    "The values of the files' variables. They win over the environment.",
    INPUT,
  ),
  set: typeOf(byName(z.union([scalar, z.array(scalar)])), "an object with a string or a list for each key")(
    "Like `--set`, with keys such as `*.platform`. A key that ends in `+` appends.",
    INPUT,
  ),
  environment: typeOf(
    environment,
    "an object of strings",
  )("The environment that the files see, instead of the real one."),
};

const DEFINITION = {
  ...BUILD,
  ...READING,
  volatile: texts("Variables, such as a commit hash, that cause no rebuild. The next build uses their current value."),
  needs: listsByTarget("For each target, the targets that must be built first. These are selected too."),
  only: listsByTarget(
    "For each target, group or wildcard, the only files of the main context that its build sees: `.dockerignore` " +
      "patterns, or `package:DIR` for a package of a workspace and all that it depends on. `package:DIR?prod` leaves " +
      "out development dependencies, and `{target}` stands for the target's name.",
  ),
  concurrency: typeOf(z.int().check(z.positive()), "a whole number from 1")("The most images to build at once."),
};

const targets = texts("The targets, groups and wildcards to build. The default is `default`.");

/** What an attribute's value is once it is decoded. An entry may also be written as buildx's flags spell it. */
const ATTRIBUTE_TYPES: Record<Field["shape"]["kind"], Pick<Option, "schema" | "expected">> = {
  text: { schema: z.string(), expected: "a string" },
  flag: { schema: z.boolean(), expected: "true or false" },
  list: { schema: z.array(z.string()), expected: "a list of strings" },
  map: { schema: z.record(z.string(), z.union([z.string(), z.number()])), expected: "an object of strings" },
  entries: {
    schema: z.array(z.union([z.string(), z.record(z.string(), z.unknown())])),
    expected: "a list of strings or objects",
  },
};

/** A target's attributes, under their names in camel case. */
export const ATTRIBUTES: Options = Object.fromEntries(
  FIELDS.map((field) => [
    field.input,
    { ...ATTRIBUTE_TYPES[field.shape.kind], description: field.description, field, ...INPUT },
  ]),
);

export const BAKE = { ...DEFINITION, targets };

export const TARGET = {
  ...DEFINITION,
  target: text("The target to build."),
  needs: listsByTarget(
    "For each target, the targets that must be built first. These are built whenever this one is, and are not pushed.",
  ),
};

export const COMPOSE = {
  ...DEFINITION,
  pullFirst,
  services: texts("The services to build. The default is each one with a `build` section and no inactive profile."),
  profiles: texts("Like `--profile`: the profiles to enable."),
  envFiles: texts("Like `--env-file`: the files to read instead of `.env`."),
};

export const IMAGE = {
  ...ATTRIBUTES,
  ...BUILD,
  only: texts("The only files of the context that the build sees: `.dockerignore` patterns, or `package:DIR`."),
};

export const RESOLVE = {
  ...READING,
  variables: { ...READING.variables, takesInputs: false },
  set: { ...READING.set, takesInputs: false },
  targets,
};

/** The settings of the plugin's provider. */
export const PROVIDER = {
  registries: { ...BUILD.registries, description: "Registry logins for every image, after an image's own." },
  builder: { ...IMAGE_OPTIONS.builder, description: "The buildx builder for each image that names none." },
};

/** A table's options as plain data. */
export type ValuesOf<Table extends Options> = { [Name in keyof Table]?: z.infer<Table[Name]["schema"]> };
export type ImageOptions = ValuesOf<typeof IMAGE_OPTIONS>;
export type DefinitionValues = ValuesOf<typeof BAKE & typeof COMPOSE>;
export type TargetValues = ValuesOf<typeof TARGET>;
export type ImageValues = ValuesOf<typeof IMAGE> & Record<string, unknown>;
