// The provider's own settings, which every image that it manages gets.
import { PROVIDER, asSecret, pick, type Properties, type Spec } from "../../spec";
import { validate } from "../../declare";
import type { Login } from "../../registry";
import { UNKNOWN } from "../../target";
import { givenOf, reveal } from "./values";

export interface ProviderConfig {
  /** Options that a resource has unless it sets its own, with their secrets still wrapped. */
  defaults: Properties;
  logins: Login[];
}

export function configOf(inputs: Properties): ProviderConfig {
  // The engine adds `version` and settings of its own.
  const { registries, ...defaults } = pick(inputs, Object.keys(PROVIDER));
  const { values } = givenOf<{ registries?: Login[] }>({ ...defaults, registries: parsed(reveal(registries)) });
  validate("the bake provider", PROVIDER, values);
  return { defaults, logins: values.registries ?? [] };
}

/** A stack's configuration and the generated SDKs send a list as JSON. */
function parsed(value: unknown): unknown {
  try {
    return typeof value === "string" && value !== UNKNOWN ? reveal(JSON.parse(value)) : value;
  } catch {
    // The parser's message would quote the text, and so perhaps a password.
    return value;
  }
}

/** The settings as they are stored: a password is encrypted even if the program did not ask for that. */
export function checkConfig(inputs: Properties): Properties {
  configOf(inputs);
  const { registries } = inputs;
  return { ...inputs, registries: registries && registries !== UNKNOWN ? asSecret(reveal(registries)) : registries };
}

/** @param registries A resource's own logins, which come first. */
export function withLogins(spec: Spec, registries: unknown, { logins }: ProviderConfig): Spec {
  const own = reveal(registries ?? []) as NonNullable<Spec["registries"]>;
  return { ...spec, registries: own === UNKNOWN ? own : [...own, ...logins] };
}
