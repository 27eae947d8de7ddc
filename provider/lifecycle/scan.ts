// When an Image looks at the disk, and which looks can be shared.
import { setImmediate as nextTurn } from "node:timers/promises";
import { declaredSecrets } from "../target/credentials";
import type { Target } from "../target/target";
import { hasUnknown } from "../target/unknown";
import { openDisk, scanSources, type Disk, type Sources } from "../sources";
import { environment } from "./context";
import { buildFrom, type Inputs } from "./inputs";
import { liveBuild } from "./live";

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

/** The images of a view are checked in quick succession. One that comes later has waited for something. */
const VIEW_MS = 250;

let view: { key: string; disk: Disk; lastUse: number } | undefined;
let upcoming: Promise<Disk> | undefined;

/** What `check` saw, kept for the build that follows. */
export const checkedSources = new Map<string, Sources>();

export function canScan(inputs: Inputs): boolean {
  const targets = Object.values(buildFrom(inputs).targets);
  return !hasUnknown([gitSecrets(inputs), targets.map((target) => SELECTING.map((field) => target[field]))]);
}

/** The values of the secrets that open a Git repository, where the provider's own environment does not hold them. */
function gitSecrets(inputs: Inputs): Record<string, string> {
  const declared = declaredSecrets(Object.values(buildFrom(inputs).targets));
  const variables = new Map(Object.entries(inputs.__run.environment ?? {}));
  const named = declared.map(({ id = "", src, env = src ? "" : id }) => [id, variables.get(env)]);
  const all = [...named, ...Object.entries(inputs.secrets ?? {})];
  return Object.fromEntries(all.filter(([id, value]) => id!.startsWith("GIT_AUTH_") && value !== undefined));
}

/** Scans for a plan, with what the other images of the view have already seen. */
export async function scanShared(inputs: Inputs, wholeContext = false): Promise<Sources> {
  const key = inputs.__run.view ?? inputs.__run.urn;
  if (view?.key !== key || performance.now() - view.lastUse > VIEW_MS)
    view = { key, disk: openDisk(environment), lastUse: 0 };
  const current = view;
  try {
    return await scan(inputs, current.disk, wholeContext);
  } finally {
    current.lastUse = performance.now();
  }
}

/** Scans the files as they are now. The images of one call of buildx ask together, and share the work. */
export async function scanAfresh(inputs: Inputs, wholeContext = false): Promise<Sources> {
  upcoming ??= nextTurn().then(() => ((upcoming = undefined), openDisk(environment)));
  return scan(inputs, await upcoming, wholeContext);
}

function scan(inputs: Inputs, disk: Disk, wholeContext: boolean): Promise<Sources> {
  const build = liveBuild(inputs);
  const known = Object.entries(build.targets).map(([name, target]) => [name, withoutUnknowns(target)]);
  const options = { wholeContext, yamlfileFrontend: inputs.yamlfileFrontend, secrets: gitSecrets(inputs) };
  return scanSources({ ...build, targets: Object.fromEntries(known) }, disk, options);
}

export function withoutUnknowns(target: Target): Target {
  return Object.fromEntries(Object.entries(target).filter(([, value]) => !hasUnknown(value)));
}
