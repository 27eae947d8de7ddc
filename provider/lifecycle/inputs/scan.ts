// Looks at the files that a Spec's build reads.
import type { ScanOptions, Sources } from "../../sources";
import type { Spec } from "../../spec";
import { UNKNOWN, declaredSecrets, hasUnknown, mapValues, secretOriginOf, withoutUnknowns } from "../../target";
import { environmentOf } from "../../text";
import type { Session } from "../run";
import { realBuildOf } from "./volatile";

/** The attributes that say which files are read. */
const SELECTING = [
  "context",
  "contexts",
  "dockerfile",
  "dockerfile-inline",
  "args",
  "target",
  "platforms",
  "policy",
] as const;

export function canScan(spec: Spec): boolean {
  const gitSecrets = Object.entries(suppliedSecrets(spec)).filter(([id]) => id.startsWith("GIT_AUTH_"));
  const selecting = Object.values(spec.targets).map((target) => SELECTING.map((field) => target[field]));
  return !hasUnknown([gitSecrets, selecting, spec.only]);
}

/** The values of build secrets by id, where the provider's own environment does not hold them. */
export function suppliedSecrets({ targets, secrets, secretVariables = {} }: Spec): Record<string, string> {
  const variables = environmentOf(secretVariables);
  const named = declaredSecrets(Object.values(targets)).flatMap((source) => {
    const value = variables(secretOriginOf(source, variables).variable ?? "");
    return value === undefined ? [] : [[source.id ?? "", value]];
  });
  return { ...Object.fromEntries(named), ...secrets };
}

/** What `check` saw. */
export function checkedSources({ run, key }: Session): Sources | undefined {
  return run.scans.get(key);
}

/** @param options With `forPlan`, the scan shares what the other images of the view have seen. */
export function scan(
  spec: Spec,
  { run, key }: Pick<Session, "run" | "key">,
  { forPlan, ...options }: ScanOptions & { forPlan?: boolean } = {},
): Promise<Sources> {
  const build = realBuildOf(spec, run);
  return run.scan(
    {
      ...build,
      targets: mapValues(build.targets, (target) => ({
        ...withoutUnknowns(target),
        // A list that is not known yet may hold any secret that a step requires.
        secret: typeof target.secret === "string" ? [{ id: UNKNOWN }] : declaredSecrets([target]),
      })),
    },
    { ...options, yamlfileFrontend: spec.options.yamlfileFrontend, secrets: suppliedSecrets(spec), only: spec.only },
    forPlan ? (spec.view ?? key) : undefined,
  );
}
