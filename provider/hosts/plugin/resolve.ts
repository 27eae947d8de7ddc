// The function `resolve`, with attributes in camel case: a name with a hyphen is no property in most languages.
import { asSecret, attributesOf, withSecretsMasked, type Properties, type RESOLVE, type ValuesOf } from "../../spec";
import { resolveTargets } from "../../declare";
import { mapValues } from "../../target";
import { givenOf } from "./values";

export function resolve(args: Properties): Properties {
  const { values, redacted, secrets } = givenOf<ValuesOf<typeof RESOLVE>>(args);
  const { group = {}, target = {} } = withSecretsMasked(secrets, () => resolveTargets(values));
  const result = { group, target: mapValues(target, attributesOf) };
  return redacted ? mapValues(result, asSecret) : result;
}
