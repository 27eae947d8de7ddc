// Checks options for programs that no compiler has checked. An error never shows a value, which may be secret.
import * as z from "zod/mini";
import { PERMISSION } from "../provider/buildx/permissions";
import { FIELDS } from "../provider/target/fields";
import { UNKNOWN, hasUnknown } from "../provider/target/unknown";
import { BakeError } from "../provider/text/error";
import { didYouMean } from "../provider/text/suggest";

interface Option {
  schema: z.ZodMiniType;
  expected: string;
  /** It may hold Outputs, which are `UNKNOWN` until they settle. */
  takesInputs?: true;
}
export type Options = Record<string, Option>;

const input = <Schema extends z.ZodMiniType>(schema: Schema) => z.union([z.literal(UNKNOWN), schema]);
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const byName = (value: z.ZodMiniType) => z.record(z.string(), z.optional(value));

const TEXT = { schema: z.string(), expected: "a string" };
const TEXTS = { schema: z.array(z.string()), expected: "a list of strings" };
const FLAG = { schema: z.boolean(), expected: "true or false" };
const LOGIN = z.strictObject({
  address: z.string().check(z.minLength(1)),
  username: z.optional(z.string()),
  password: z.optional(z.string()),
  insecure: z.optional(z.boolean()),
});

const BUILD: Options = {
  directory: TEXT,
  secrets: { schema: byName(z.string()), expected: "an object with a string for each id", takesInputs: true },
  registries: {
    schema: input(z.array(input(LOGIN))),
    expected: "a list of { address, username, password, insecure }",
    takesInputs: true,
  },
  push: FLAG,
  load: FLAG,
  triggers: { schema: z.array(z.unknown()), expected: "a list", takesInputs: true },
  builder: { ...TEXT, takesInputs: true },
  allow: {
    schema: z.array(z.string().check(z.regex(PERMISSION))),
    expected:
      "a list of network.host, security.insecure, device, ssh, fs=PATH, fs.read=PATH, fs.write=PATH or buildx.local.delete",
  },
  trackBaseImages: FLAG,
  reuse: FLAG,
  deleteOnDestroy: FLAG,
  yamlfileFrontend: TEXT,
  verbose: FLAG,
};

const READING: Options = {
  directory: TEXT,
  files: TEXTS,
  variables: {
    schema: byName(scalar),
    expected: "an object with a string, number or boolean for each variable",
    takesInputs: true,
  },
  set: {
    schema: byName(z.union([scalar, z.array(scalar)])),
    expected: "an object with a string or a list for each key",
    takesInputs: true,
  },
  environment: {
    schema: z.custom((value) => byName(z.string()).safeParse({ ...Object(value) }).success),
    expected: "an object of strings",
  },
};

const DEFINITION: Options = {
  ...BUILD,
  ...READING,
  volatile: TEXTS,
  needs: { schema: byName(z.array(z.string())), expected: "an object with a list of names for each target" },
  concurrency: { schema: z.int().check(z.positive()), expected: "a whole number from 1" },
};

export const BAKE: Options = { ...DEFINITION, targets: TEXTS };
export const COMPOSE: Options = { ...DEFINITION, services: TEXTS, profiles: TEXTS, envFiles: TEXTS, pullFirst: FLAG };
export const RESOLVE: Options = {
  ...Object.fromEntries(Object.entries(READING).map(([name, option]) => [name, { ...option, takesInputs: undefined }])),
  targets: TEXTS,
};
/** The table of fields checks the attributes. */
export const IMAGE: Options = {
  ...BUILD,
  ...Object.fromEntries(FIELDS.map(({ input }) => [input, { schema: z.unknown(), expected: "", takesInputs: true }])),
};

/** Names that users of buildx and of other providers reach for. */
const OTHER_NAMES = new Map([
  ["buildArgs", "args"],
  ["vars", "variables"],
  ["env", "environment"],
  ["cwd", "directory"],
  ["context", "directory"],
  ["overrides", "set"],
  ["registry", "registries"],
  ["exports", "output"],
  ["targets", "services"],
  ["services", "targets"],
]);

/** @param values The options, with `UNKNOWN` for each Output that has not settled. */
export function validate(subject: string, options: Options, values: object): void {
  const faults = Object.entries(values).flatMap(([name, value]) => {
    if (!Object.hasOwn(options, name)) {
      const meant = OTHER_NAMES.get(name);
      const hint = meant && meant in options ? `; did you mean "${meant}"?` : didYouMean(name, Object.keys(options));
      return [`unknown option "${name}"${hint}`];
    }
    const { schema, expected, takesInputs } = options[name]!;
    if (!takesInputs && hasUnknown(value))
      return [`option "${name}" must be a plain value, not an Output or a promise`];
    const issue = value === undefined ? undefined : schema.safeParse(value).error?.issues[0];
    if (!issue) return [];
    const place = issue.path.length ? ` (see ${[name, ...issue.path].join(".")})` : "";
    return [`option "${name}" must be ${expected}${value === UNKNOWN ? ", not an Output of one" : place}`];
  });
  if (faults.length) throw new BakeError(`${subject}: ${faults.join("\n")}`);
}
