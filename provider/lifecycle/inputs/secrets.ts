// The values of a build's secrets, and which of them its steps mount.
import { randomBytes } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Sources } from "../../sources";
import type { Spec } from "../../spec";
import { UNKNOWN, declaredSecrets, hasUnknown, secretOriginOf, type SecretSource } from "../../target";
import { environmentOf, type Environment } from "../../text";

/** The values of build secrets by id, where the provider's own environment does not hold them. */
export function suppliedSecrets({ targets, secrets, secretVariables = {} }: Spec): Record<string, string> {
  const variables = environmentOf(secretVariables);
  const named = declaredSecrets(Object.values(targets)).flatMap((source) => {
    const value = variables(secretOriginOf(source, variables).variable ?? "");
    return value === undefined ? [] : [[source.id ?? "", value]];
  });
  return { ...Object.fromEntries(named), ...secrets };
}

/** The value that a step would get, with a file's bytes in Base64. Empty if it is not set, and `UNKNOWN` in a preview. */
export function secretValueOf(source: SecretSource, spec: Spec, environment: Environment): string {
  if (hasUnknown(source) || typeof spec.secrets === "string") return UNKNOWN;
  const given = environmentOf(spec.secrets ?? {})(source.id ?? "");
  if (given !== undefined) return given;
  const variables = environmentOf(spec.secretVariables ?? {});
  const either: Environment = (name) => variables(name) ?? environment(name);
  const { variable, file } = secretOriginOf(source, either);
  if (variable !== undefined) return either(variable) ?? "";
  try {
    const path = resolve(spec.directory, file);
    // A pipe can be read only once, and that is for the builder to do.
    return statSync(path).isFile() ? readFileSync(path, "base64") : randomBytes(16).toString("hex");
  } catch {
    // The builder reports a secret that it cannot read.
    return "";
  }
}

/**
 * The declared secrets that the steps of a target mount. Undefined if they mount none, declared or not. Where the
 * Dockerfile cannot be followed, any secret counts as mounted.
 */
export function mountedSecrets(name: string, spec: Spec, { uses }: Sources): SecretSource[] | undefined {
  const declared = declaredSecrets([spec.targets[name]!]);
  const ids = uses[name]?.mounted ?? declared.map(({ id = "" }) => id);
  return ids.length ? declared.filter(({ id = "" }) => ids.includes(id)) : undefined;
}

/** The ids of the mounted secrets that have no value, if there are any. */
export function emptySecretsOf(spec: Spec, sources: Sources, environment: Environment): string[] | undefined {
  const mounted = Object.keys(spec.targets).flatMap((name) => mountedSecrets(name, spec, sources) ?? []);
  const ids = mounted.filter((source) => !secretValueOf(source, spec, environment)).map(({ id = "" }) => id);
  return ids.length ? [...new Set(ids)].sort() : undefined;
}
