// Keeps steps apart that BuildKit would take for the same. A step's cache key holds the ids of its secrets but not their
// values, and nothing of a trigger. So the resource has a random epoch for each, from which its targets get salts.
import { randomBytes } from "node:crypto";
import type { BuildRequest } from "../../builder";
import { sha256, type Sources } from "../../sources";
import { declaredSecrets, type SecretSource } from "../../target";
import { mountedSecrets, secretValueOf, type Goal } from "../inputs";
import type { Plan } from "../plan";
import { cached } from "../run";
import { withoutRollbacks, type History } from "../state";

/**
 * Every step under an epoch ran with the same values of the secrets, so it does not matter whose build it was, or how
 * that ended. The one exception is an epoch that no other resource has, which goes on when a secret is rotated.
 */
export interface SecretEpoch {
  salt: string;
  /** A hash of the ids that have a value, and one of the values. */
  secretsHash: string;
  isShared(): boolean;
  /** The secrets differ from the epoch's own. `withheld`: its steps may be read, but none may run with them. */
  rotation?: "written" | "withheld";
}

const newSalt = (): string => randomBytes(8).toString("hex");
const hashOf = (value: unknown): string => sha256(JSON.stringify(value)).slice(0, 32);

/** After a trigger has changed, no step from before is used again. Images with the same triggers share their new steps. */
export function historyFor({ before, spec, session }: Goal, { fresh }: Plan): History {
  if (!before || !fresh) return before?.history ?? {};
  const triggerEpoch = cached(session.run.triggerEpochs, JSON.stringify(spec.options.triggers ?? []), newSalt);
  const { secretEpoch, secretsHash, sharesEpoch, ...rest } = withoutRollbacks(before.history);
  return { ...rest, triggerEpoch };
}

/** The epoch for a build. Undefined if no step mounts a secret that has a value. */
export function secretEpochFor(sources: Sources, goal: Goal, history: History): SecretEpoch | undefined {
  const secrets = hashSecrets(sources, goal);
  if (!secrets) return undefined;
  const { secretEpoch: salt, secretsHash = "", sharesEpoch = false } = history;
  // A secret that has been set or unset is more than a rotation: the steps that ran before did something else.
  if (!salt || !secretsHash.startsWith(secrets.ids)) return beginSecretEpoch(sources, goal);
  const now = secretsHashOf(secrets, salt);
  if (now === secretsHash) return { salt, secretsHash, isShared: () => sharesEpoch };
  // A preview stores nothing, so it could not give the epoch up afterwards.
  return sharesEpoch || goal.session.run.isPreview
    ? { salt, secretsHash, isShared: () => sharesEpoch, rotation: "withheld" }
    : { salt, secretsHash: now, isShared: () => false, rotation: "written" };
}

/** The images of a run that have the same secrets begin one epoch, and so run their common steps once. */
export function beginSecretEpoch(sources: Sources, goal: Goal): SecretEpoch {
  const { spec, session } = goal;
  const secrets = hashSecrets(sources, goal)!;
  let epoch = session.run.secretEpochs.get(secrets.values);
  if (epoch && epoch.sharing !== "private") epoch.sharing = "shared";
  // An image of a definition must expect others to join after its own state is written.
  else epoch = { salt: newSalt(), sharing: (spec.group?.size ?? 1) > 1 ? "shared" : "open" };
  const begun = epoch;
  session.run.secretEpochs.set(secrets.values, begun);
  return {
    salt: begun.salt,
    secretsHash: secretsHashOf(secrets, begun.salt),
    isShared() {
      if (begun.sharing === "open") begun.sharing = "private";
      return begun.sharing === "shared";
    },
  };
}

/** The history after an update that succeeded. */
export function withSecretEpoch(history: History, epoch: SecretEpoch | undefined): History {
  if (!epoch) return history;
  return {
    ...history,
    secretEpoch: epoch.salt,
    secretsHash: epoch.secretsHash,
    sharesEpoch: epoch.isShared() || undefined,
  };
}

/** The history after an update that failed. Its secrets may have been the cause, and its finished steps are in the cache. */
export function withoutSpoiledEpoch(history: History, epoch: SecretEpoch | undefined): History {
  return epoch?.rotation === "written" ? { ...history, secretEpoch: undefined, secretsHash: undefined } : history;
}

export function saltsFor(
  sources: Sources,
  { spec }: Goal,
  { triggerEpoch }: History,
  epoch: SecretEpoch | undefined,
): Pick<BuildRequest, "salts" | "withheldSecrets"> {
  const mounts = Object.keys(spec.targets).map((name) => ({ name, mounted: mountedSecrets(name, spec, sources) }));
  const salts = mounts.flatMap(({ name, mounted }) => {
    // Two targets of one build may take a secret of one id from different places. Steps with no secret's value at all
    // are the same for everyone, but must not come from a build that had one.
    const forSecrets = mounted && [epoch?.salt, mounted.map(originOf).sort()];
    return triggerEpoch || forSecrets ? [[name, hashOf([triggerEpoch, forSecrets]).slice(0, 20)]] : [];
  });
  const ids = mounts.flatMap(({ mounted = [] }) => mounted.map(({ id = "" }) => id));
  return {
    salts: Object.fromEntries(salts),
    withheldSecrets: epoch?.rotation === "withheld" ? [...new Set(ids)] : undefined,
  };
}

const originOf = ({ id, env, src }: SecretSource): string => JSON.stringify([id, env, src]);

interface Secrets {
  /** A hash of the mounted ids that have a value. */
  ids: string;
  /** All the declared ones, which are the same for the images of a definition even where they mount different ones. */
  values: string;
}

function hashSecrets(sources: Sources, { spec, session }: Goal): Secrets | undefined {
  const valueOf = (source: SecretSource): string => secretValueOf(source, spec, session.run.environment);
  const mounted = Object.keys(spec.targets).flatMap((name) => mountedSecrets(name, spec, sources) ?? []);
  const ids = [...new Set(mounted.filter(valueOf).map(({ id }) => id))].sort();
  const values = declaredSecrets(Object.values(spec.targets)).map((source) =>
    hashOf([originOf(source), valueOf(source)]),
  );
  return ids.length ? { ids: hashOf(ids), values: hashOf([...new Set(values)].sort()) } : undefined;
}

function secretsHashOf({ ids, values }: Secrets, salt: string): string {
  return `${ids}:${hashOf([salt, values])}`;
}
