// The Target resource. Unlike an Image, it reads its attributes from a definition, and may need other targets.
import { randomBytes } from "node:crypto";
import {
  ATTRIBUTES,
  TARGET,
  asSecret,
  isSecret,
  pick,
  type Properties,
  type Spec,
  type TargetValues,
} from "../../spec";
import * as lifecycle from "../../lifecycle";
import { credentialsIn, isRecord, mapValues } from "../../target";
import { BakeError, maskOf } from "../../text";
import type { Host } from "./host";
import { readOptions, type DeclaredImage } from "./options";
import { encodeInputs, uncheckedSpecOf } from "./properties";
import { partsOf } from "./tokens";

/** @param olds The checked inputs of the last `up`, from which `ignoreChanges` may have copied an attribute. */
export function declareOneTarget(host: Host, urn: string, inputs: Properties, olds: Properties): DeclaredImage {
  const { declareTarget } = require("../../declare") as typeof import("../../declare");
  const held = Object.keys(inputs).filter((name) => name in ATTRIBUTES && !(name in TARGET) && name in olds);
  const options = Object.fromEntries(Object.entries(inputs).filter(([name]) => !held.includes(name)));
  const { name } = partsOf(urn);
  const { given, unknown } = readOptions<TargetValues>(`Target "${name}"`, TARGET, options, host.config);
  if (unknown.length) return { unknown };
  const { spec, needed, warnings, notes } = declareTarget(name, given);
  host.needed.set(urn, needed);
  return { ...uncheckedSpecOf({ ...encodeInputs(spec), ...pick(inputs, held) }), warnings, notes };
}

/** `pulumi import` checks these options and prints them as code, so they have to find the definition. */
export function optionsToImport(target: string): Properties {
  const directory = (require("../../declare") as typeof import("../../declare")).nearestDirectory();
  return { target, ...(directory && { directory }) };
}

/** The Spec has only what `variables` resolve to. They are stored beside it, so that `ignoreChanges` can hold them. */
export function keptOptions({ variables }: Properties, { masks = [] }: Spec): Properties {
  if (!isRecord(variables) || isSecret(variables)) return pick({ variables }, ["variables"]);
  const mask = maskOf(masks);
  const isCredential = (value: unknown): boolean =>
    typeof value === "string" && (mask(value) !== value || credentialsIn(value).length > 0);
  return { variables: mapValues(variables, (value) => (isCredential(value) ? asSecret(value) : value)) };
}

/** These may hold paths of the checkout and secrets that nobody has marked, and `target` is also an attribute's name. */
const NOT_STORED = ["target", "files", "set", "environment", "volatile", "needs", "concurrency"];

/** The engine takes an ignored option that it finds no old value for as not set, which would change the image. */
export function refuseToIgnore(ignoreChanges: string[]): void {
  const refused = ignoreChanges
    .map((path) => /\w*/.exec(path.replace(/^\["/, ""))![0])
    .find((name) => NOT_STORED.includes(name));
  if (refused)
    throw new BakeError(
      `ignoreChanges cannot hold \`${refused}\` of a Target. Name what it changes instead, such as args or tags.`,
    );
}

/** Builds the targets that a Target needs. They are not resources, so they have no state. */
export async function buildNeeded(specs: Spec[], outer: lifecycle.Session): Promise<void> {
  for (const spec of specs) {
    const log = { ...outer.log, info: (text: string) => outer.log.info(`${spec.name}: ${text}`) };
    const session = { ...outer, log, key: `${outer.key} needs ${spec.name}` };
    const hashes = await lifecycle.check(spec, {}, session);
    await lifecycle.apply({ id: randomBytes(8).toString("hex"), spec, hashes: hashes! }, session);
  }
}
