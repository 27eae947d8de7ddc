// The args and secrets that a build reads. A change to any other causes no rebuild.
import { BUILT_IN, argumentsRead, variablesIn, type Dockerfile, type Trace } from "../../dockerfile";
import { UNKNOWN, type Target } from "../../target";

export interface Uses {
  /** Besides those that BuildKit itself reads. */
  args: string[];
  /** Every other arg is read too, except the proxy args: a Yamlfile hands them all to each `run`. */
  everyArg?: true;
  /** The ids that are mounted, and those of the given secrets that open a Git or an HTTP address. */
  secrets: string[];
  /** The ids that a RUN mounts. */
  mounted: string[];
}

const PROXY = /^(http|https|ftp|no|all)_proxy$/i;
const AUTHENTICATION = /^(GIT_AUTH_(TOKEN|HEADER)(\.|$)|HTTP_AUTH_(TOKEN|HEADER)_)/;

/** `given` are the ids of the target's secrets. Returns nothing if the Dockerfile does not show what it reads. */
export function usesOf(file: Dockerfile, traces: Trace[], given: string[], isYamlfile: boolean): Uses | undefined {
  const args = argumentsRead(file, traces);
  const mounted = traces.flatMap(({ secrets }) => secrets.map(({ id }) => id));
  if (!args || !mounted.every((id) => id !== undefined)) return undefined;
  const secrets = sorted([...mounted, ...given.filter((id) => AUTHENTICATION.test(id))]);
  if (!isYamlfile) return { args: sorted(args), secrets, mounted: sorted(mounted) };

  // Its Dockerfile declares only the args that are given now, and the list must also hold those that were given before.
  const lines = file.stages.flatMap(({ body }) => body);
  const named = lines.flatMap(({ keyword, text }) => (keyword === "RUN" ? [] : variablesIn(text)));
  const readsAll = lines.some(({ keyword, text }) => keyword === "RUN" || /\$\{?\w*[^\0-\x7f]/.test(text));
  return { args: sorted([...args, ...named]), ...(readsAll && { everyArg: true }), secrets, mounted: sorted(mounted) };
}

/** The target without the args and secrets that its build does not read. Any of its values may be `UNKNOWN`. */
export function withoutUnused(target: Target, uses: Uses | undefined): Target {
  if (!uses) return target;
  const readsArg = (name: string) =>
    uses.args.includes(name) || BUILT_IN.test(name) || (uses.everyArg && !PROXY.test(name));
  const readsSecret = (id: string) => id === UNKNOWN || uses.secrets.includes(id) || AUTHENTICATION.test(id);

  const kept = { ...target };
  if (typeof target.args === "object") {
    kept.args = Object.fromEntries(Object.entries(target.args).filter(([name]) => readsArg(name)));
    if (Object.keys(kept.args).length === 0) delete kept.args;
  }
  if (Array.isArray(target.secret)) {
    kept.secret = target.secret.filter(({ id }) => !id || readsSecret(id));
    if (kept.secret.length === 0) delete kept.secret;
  }
  return kept;
}

function sorted(names: string[]): string[] {
  return [...new Set(names)].sort();
}
