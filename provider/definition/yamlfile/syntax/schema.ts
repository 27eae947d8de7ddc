// The shape of a Yamlfile. It checks the files that we read, and yields yamlfile.schema.json for editors.
import * as z from "zod/mini";

export const STEP_KINDS = ["run", "copy", "env", "arg", "workdir", "label", "entrypoint"] as const;
export const COMMAND_FORMS = ["command", "inline", "script"] as const;

/** go-yaml still takes YAML 1.1's words where a field can only be true or false. */
export const YES = ["y", "Y", "yes", "Yes", "YES", "on", "On", "ON"] as const;
const NO = ["n", "N", "no", "No", "NO", "off", "Off", "OFF"] as const;

const text = z
  .union([z.string(), z.number(), z.boolean()], {
    error: ({ input }) => (input === undefined || input === null ? "is required" : "must be text"),
  })
  .register(z.globalRegistry, { id: "text", description: "Any scalar. It keeps its spelling, so 1.20 stays 1.20." });

const optional = <Type extends z.ZodMiniType>(type: Type, about: string) => z.nullish(type).check(z.describe(about));
const whole = (max: number) => z.int().check(z.gte(0, "must not be negative"), z.lte(max, `must be at most ${max}`));
const oneOf = (keys: readonly string[]) => ({ oneOf: keys.map((key) => ({ required: [key] })) });

const variables = z.record(z.string(), z.nullable(text));
const platform = optional(text, "os/arch[/variant]. The target is built for it alone, whatever was requested.");

export const secretSchema = z
  .looseObject({
    id: text.check(z.describe("The id under which the build is given the secret.")),
    target: optional(text, "The file to mount it as. By default /run/secrets/ID."),
    env: optional(text, "The variable to put it in, in place of a file."),
    optional: optional(
      z.union([z.boolean(), z.enum([...YES, ...NO])], "must be true or false"),
      "Run even if the secret is not supplied.",
    ),
    mode: optional(whole(0o7777), "The file's permissions, such as 0640. By default 0400."),
    uid: optional(whole(2 ** 32 - 1), "The file's owner. By default root."),
    gid: optional(whole(2 ** 32 - 1), "The file's group. By default root's."),
  })
  .check(z.meta({ not: { required: ["target", "env"] } }));

/** The body of a step. `example` is shown to someone who wrote it as in a Dockerfile, such as `run: make`. */
const body = <Shape extends z.core.$ZodLooseShape>(example: string, shape: Shape) =>
  z.looseObject(shape, `must be a map, such as { ${example} }`);

export const kindSchemas = {
  run: body("command: make", {
    command: optional(text, "Passed unchanged to /bin/sh -c."),
    inline: optional(text, "Several lines, passed unchanged to /bin/sh -c."),
    script: optional(text, "A file in the context, run by /bin/sh and left in no layer."),
    env: optional(variables, "As an env step before this one."),
    workdir: optional(text, "The folder for this run alone. It is created."),
    secrets: optional(z.array(secretSchema), "Secrets that this run alone can read."),
  }).check(z.meta({ description: "Runs a command.", ...oneOf(COMMAND_FORMS) })),
  copy: body("src: [.], dest: /app/", {
    from: optional(text, "A sibling, a component or component:target. By default the context."),
    src: z.array(text).check(z.describe("Literal paths, with no wildcards.")),
    dest: text.check(z.describe("If it ends in / or is a folder already, each source lands inside it.")),
  }).check(z.describe("Copies files and folders as cp -a does.")),
  env: body("vars: { NAME: value }", { vars: optional(variables, "Values by name. $NAME is expanded.") }).check(
    z.describe("Sets variables for later steps and for the image."),
  ),
  arg: body("vars: { NAME: value }", {
    vars: optional(variables, "Defaults by name. A build arg or an earlier value wins."),
  }).check(z.describe("Sets variables for the later steps of this target.")),
  workdir: body("path: /app", {
    path: text.check(z.describe("It is created. A relative one is joined to the last. $NAME is expanded.")),
  }).check(z.describe("Sets the folder for later steps and for the image.")),
  label: body("vars: { name: value }", {
    vars: optional(variables, "Values by key. $NAME is expanded in values."),
  }).check(z.describe("Sets labels of the image.")),
  entrypoint: body("command: /bin/app", {
    command: optional(text, "Split into words by shell quoting, and run with no shell."),
    inline: optional(text, "Run by /bin/sh -c."),
    script: optional(text, "A file in the context, stored in the image and run directly."),
  }).check(z.meta({ description: "Sets the image's entrypoint.", ...oneOf(COMMAND_FORMS) })),
};

export const stepSchema = z
  .looseObject(Object.fromEntries(STEP_KINDS.map((kind) => [kind, z.nullish(kindSchemas[kind])])))
  .check(z.meta(oneOf(STEP_KINDS)));

export const targetSchema = z.looseObject({
  from: optional(text, "scratch (the default), a sibling, a component, component:target or an image."),
  platform,
  steps: optional(z.array(stepSchema), "Each has one of run, copy, env, arg, workdir, label and entrypoint."),
});

export const componentSchema = z.looseObject({
  file: text.check(z.describe("Another Yamlfile, from this file's context. Its own folder is its context.")),
  target: optional(text, "What the bare name stands for. By default the target named default, else the first."),
});

export const defaultsSchema = z.looseObject({ platform });

export const documentSchema = z
  .looseObject({
    apiVersion: optional(z.literal("v1alpha1"), "The version of the format."),
    defaults: optional(defaultsSchema, "Settings for the targets of this file that have none of their own."),
    targets: z.record(z.string(), z.nullable(targetSchema)).check(
      z.meta({
        description: "What can be built, by name.",
        minProperties: 1,
        propertyNames: { pattern: "^[^:/]+$" },
      }),
    ),
    builds: optional(z.record(z.string(), componentSchema), "Components: other Yamlfiles whose targets this one uses."),
    secrets: optional(z.record(z.string(), z.unknown()), "Descriptions of secrets by id. They have no effect."),
  })
  .check(
    z.meta({ title: "Yamlfile", description: "Container images as targets and steps. Unknown keys are allowed." }),
  );

/** The content of yamlfile.schema.json. */
export function jsonSchema(): object {
  return z.toJSONSchema(documentSchema, { target: "draft-7", io: "input" });
}
