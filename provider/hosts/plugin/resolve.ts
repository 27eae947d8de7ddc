// The function `resolve`, with attributes in camel case: a name with a hyphen is no property in most languages.
import { discreetly } from "../../spec/given";
import type { RESOLVE, ValuesOf } from "../../spec/options";
import { attributesOf, type Properties } from "../../spec/properties";
import { resolveTargets } from "../../declare/resolve";
import { mapValues } from "../../target/conversions";
import { asSecret } from "../wire";
import { givenOf } from "./values";

export function resolve(args: Properties): Properties {
  const { values, redacted, secrets } = givenOf<ValuesOf<typeof RESOLVE>>(args);
  const { group = {}, target = {} } = discreetly(secrets, () => resolveTargets(values));
  const result = { group, target: mapValues(target, attributesOf) };
  return redacted ? mapValues(result, asSecret) : result;
}
