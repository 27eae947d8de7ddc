// A step's cache key holds the ids of its secrets but not their values, so BuildKit would hand one image the step that
// ran with another's. The names of extra hosts are in the key of every RUN and in no layer, so one serves as a salt.
import { createHash, randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { secretOriginOf, type SecretSource, type Target } from "../../../target";
import { environmentOf } from "../../../text";
import type { Job } from "../job";

export interface Salts {
  /** To be called for each job before any of its batch is salted. */
  note(job: Job): void;
  /** The target of this name, with the extra hosts that keep its steps apart. */
  salted(job: Job, name: string): Target;
}

export function openSalts(variables: NodeJS.ProcessEnv): Salts {
  const environment = environmentOf(variables);
  const valuesById = new Map<string, Set<string>>();
  /** For each combination of secrets, the targets that have it. No salt is made from a value: provenance shows salts. */
  const holders = new Map<string, Set<string>>();

  function secretsOf(job: Job, { secret = [] }: Target): [id: string, value: string][] {
    const pairs = secret.map((source): [string, string] => {
      const { variable, file } = secretOriginOf(source, environment);
      const value = suppliedValue(job, source) ?? (variable && (environment(variable) ?? ""));
      return [source.id ?? "", value === undefined ? `file ${resolve(job.build.directory, file!)}` : `text ${value}`];
    });
    return pairs.sort();
  }

  return {
    note(job) {
      for (const [name, target] of Object.entries(job.build.targets)) {
        const secrets = secretsOf(job, target);
        for (const [id, value] of secrets) addTo(valuesById, id, value);
        addTo(holders, JSON.stringify(secrets), `${job.owner ?? randomUUID()} ${name}`);
      }
    },
    salted(job, name) {
      const target = job.build.targets[name]!;
      const secrets = secretsOf(job, target);
      if (!secrets.length) return target;
      const isContested = secrets.some(([id]) => valuesById.get(id)!.size > 1);
      // Equal steps that run at one time run once, even with no cache and for another process.
      const skipsCache = target["no-cache"] || target["no-cache-filter"]?.length;
      const needsOwn = isContested || (skipsCache && !job.secretEpoch);
      const salts = [job.secretEpoch, needsOwn && [...holders.get(JSON.stringify(secrets))!].sort()[0]].filter(Boolean);
      if (!salts.length) return target;
      const salt = createHash("sha256").update(salts.join("\0")).digest("hex").slice(0, 20);
      return { ...target, "extra-hosts": { ...target["extra-hosts"], [`${salt}.pulumi-bake.invalid`]: "0.0.0.0" } };
    },
  };
}

/** The value that the program gives a secret, in place of its declared source. */
export function suppliedValue({ secrets: { byId, byVariable } }: Job, source: SecretSource): string | undefined {
  const { variable } = secretOriginOf(source, environmentOf(byVariable));
  return environmentOf(byId)(source.id ?? "") ?? (variable && environmentOf(byVariable)(variable));
}

function addTo(sets: Map<string, Set<string>>, key: string, member: string): void {
  sets.set(key, (sets.get(key) ?? new Set<string>()).add(member));
}
