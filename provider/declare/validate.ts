// Checks options for programs that no compiler has checked. An error never shows a value, which may be secret.
import { UNKNOWN, hasUnknown } from "../target";
import { BakeError, didYouMean } from "../text";
import type { Options } from "../spec";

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

/** @param values The options, with `UNKNOWN` for each Output that Pulumi does not know yet. */
export function validate(subject: string, options: Options, values: object): void {
  const faults = Object.entries(values).flatMap(([name, value]) => {
    if (!Object.hasOwn(options, name)) {
      const meant = OTHER_NAMES.get(name);
      const hint = meant && meant in options ? `; did you mean "${meant}"?` : didYouMean(name, Object.keys(options));
      return [`unknown option "${name}"${hint}`];
    }
    const { schema, expected, takesInputs, field } = options[name]!;
    if (!takesInputs && hasUnknown(value))
      return [`option "${name}" must be a plain value, not an Output or a promise`];
    const issue = value === undefined || field ? undefined : schema.safeParse(value).error?.issues[0];
    if (!issue) return [];
    const place = issue.path.length ? ` (see ${[name, ...issue.path].join(".")})` : "";
    return [`option "${name}" must be ${expected}${value === UNKNOWN ? ", not an Output of one" : place}`];
  });
  if (faults.length) throw new BakeError(`${subject}: ${faults.join("\n")}`);
}
