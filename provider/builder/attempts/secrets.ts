// The secrets of a job's targets: their values, the credentials in Git addresses, and the salts that keep their steps apart.
import {
  isGit,
  isHttp,
  mapValues,
  parseGitAddress,
  secretOriginOf,
  withoutUserInfo,
  type SecretSource,
  type Target,
} from "../../target";
import { environmentOf } from "../../text";
import type { Attempt, Job } from "../backend";

/** The job's targets with their salts, and with no credentials in a Git address. */
export function withSecrets({ build, secrets, salts }: Job): Pick<Attempt, "build" | "supplied"> {
  const headers = new Map<string, string>();
  const targets = Object.entries(build.targets).map(([name, target]): [string, Target] => [
    name,
    withGitHeaders(salted(target, environmentOf(salts)(name)), headers),
  ]);
  const [byId, byVariable] = [environmentOf(secrets.byId), environmentOf(secrets.byVariable)];
  function supplied(source: SecretSource): string | undefined {
    const { variable } = secretOriginOf(source, byVariable);
    return headers.get(source.env ?? "") ?? byId(source.id ?? "") ?? (variable && byVariable(variable));
  }
  return { build: { ...build, targets: Object.fromEntries(targets) }, supplied };
}

/**
 * A step's cache key holds the ids of its secrets but not their values, so BuildKit would hand one image the step that
 * ran with another's. The names of extra hosts are in the key of every RUN and in no layer, so one serves as a salt.
 */
function salted(target: Target, salt: string | undefined): Target {
  if (!salt) return target;
  return { ...target, "extra-hosts": { ...target["extra-hosts"], [`${salt}.pulumi-bake.invalid`]: "0.0.0.0" } };
}

/**
 * The build's history and its full provenance hold a context's address. So the credentials leave a Git address, and
 * become the secret that BuildKit looks for, of which there is one for each host. `values` gets it, by the name of a variable.
 */
function withGitHeaders(target: Target, values: Map<string, string>): Target {
  const headers = new Map<string, string>();
  function lift(address: string): string {
    const git = isHttp(address) && isGit(address) ? parseGitAddress(address) : undefined;
    if (!git?.credentials) return address;
    const id = `GIT_AUTH_HEADER.${git.remote.split("/")[2]}`;
    const header = `Basic ${Buffer.from(git.credentials).toString("base64")}`;
    if ((headers.get(id) ?? header) !== header || target.secret?.some((source) => source.id === id)) return address;
    headers.set(id, header);
    return withoutUserInfo(address);
  }
  const lifted = {
    ...target,
    context: target.context && lift(target.context),
    contexts: mapValues(target.contexts ?? {}, lift),
  };
  for (const [id, header] of headers) {
    const env = `PULUMI_BAKE_GIT_HEADER_${values.size}`;
    values.set(env, header);
    lifted.secret = [...(lifted.secret ?? []), { id, env }];
  }
  return lifted;
}
