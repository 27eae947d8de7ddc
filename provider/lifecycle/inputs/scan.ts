// Scans the files that a Spec's build reads.
import type { ScanOptions, Sources } from "../../sources";
import type { Spec } from "../../spec";
import { UNKNOWN, declaredSecrets, hasUnknown, mapValues, withoutUnknowns } from "../../target";
import type { Session } from "../run";
import { suppliedSecrets } from "./secrets";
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

/** What `check` saw. */
export function checkedSources({ run, key }: Session): Sources | undefined {
  return run.scans.get(key);
}

/** No resource runs in a preview. In an update, any of them may write files between the scans of two images. */
export function scan(spec: Spec, session: Pick<Session, "run" | "key">, options: ScanOptions = {}): Promise<Sources> {
  const { run, key } = session;
  const build = realBuildOf(spec, session);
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
    run.isPreview ? (spec.view ?? key) : undefined,
  );
}
