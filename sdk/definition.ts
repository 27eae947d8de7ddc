// Reads the files of a Bake or a Compose into the inputs of its images.
import type * as pulumi from "@pulumi/pulumi";
import { tryParseBool } from "../provider/target/flag-text";
import { about } from "../provider/target/conversions";
import type { Request } from "../provider/definition/request";
import { resolveDefinition } from "../provider/definition/resolve";
import { hasUnknown } from "../provider/target/unknown";
import { matcherOf } from "../provider/text/wildcard";
import { destinationOf } from "../provider/target/destination";
import { canonicalTag } from "../provider/registry/reference";
import { BakeError } from "../provider/text/error";
import { maskOf } from "../provider/text/mask";
import type { BakeArgs, ComposeArgs } from "./args";
import { discreetly } from "./declaration";
import { resolveFrozen, type Frozen } from "./freeze";
import { imageInputs, type ImageInputs } from "./image-inputs";
import { orderByNeeds } from "../provider/declare/needs";
import { requestOf } from "./request";
import { atOnce, whenSettled, type Plain, type Settled } from "./settle";
import { BAKE, COMPOSE, validate } from "./validate";

export type Args = BakeArgs & ComposeArgs;
export type Kind = "Bake" | "Compose";

export interface Contents {
  images: Map<string, ImageInputs>;
  warnings: string[];
  fromEnvironment: string[];
}

export interface Definition {
  /** Each target with those that it needs, in an order that they can be declared in. */
  order: Map<string, string[]>;
  /** As far as they are known at once. */
  early: Contents;
  late: pulumi.Output<() => Contents>;
  waitsForInputs: boolean;
}

export function readDefinition(kind: Kind, name: string, args: Args): Definition {
  const check = (values: Plain<Args>): void => validate(`${kind} "${name}"`, kind === "Bake" ? BAKE : COMPOSE, values);
  const ask = (values: Plain<Args>, targets = values.targets ?? values.services): Request => ({
    ...requestOf({ ...values, targets }),
    clock: "frozen",
    compose: kind === "Compose" ? { profiles: values.profiles, envFiles: values.envFiles } : undefined,
  });
  const values = atOnce(args);
  check(values);
  const { volatile = [], needs = {} } = values;
  const asked = resolveFrozen(ask(values), volatile);
  const services = new Map(asked.services);
  function select(names: string[]): string[] {
    const resolution = resolveDefinition(ask(values, names));
    for (const [target, service] of resolution.services ?? []) services.set(target, service);
    return resolution.selected;
  }
  const order = orderByNeeds(asked.selected, needs, (names) => about("needs", undefined, () => select(names)));
  const added = [...order.keys()].filter((target) => !asked.selected.includes(target));
  const targets = added.length ? [...order.keys()].map((target) => services.get(target)?.name ?? target) : undefined;

  function read(settled: Settled<Args>, resolved = resolveFrozen(ask(settled.values, targets), volatile)): Contents {
    const frozen = {
      ...resolved,
      unpushed: [...resolved.unpushed, ...toldNotToPush(settled.values, [...order.keys()])],
    };
    const openTargets =
      settled.open === settled.values ? undefined : resolveDefinition(ask(settled.open, targets)).target;
    const reading = { ...settled, frozen, openTargets };
    const images = new Map([...order.keys()].map((target) => [target, imageInputs(target, reading)]));
    refuseSharedTags(images, frozen);
    return { images, warnings: frozen.warnings.map(maskOf(settled.secrets)), fromEnvironment: frozen.fromEnvironment };
  }

  const early = read({ values, open: values, secrets: [] }, targets ? undefined : asked);
  const waitsForInputs = hasUnknown(values);
  const late = whenSettled(args, (settled) =>
    waitsForInputs ? discreetly(settled.secrets, () => (check(settled.values), read(settled))) : early,
  );
  return { order, early, late, waitsForInputs };
}

/** `push=false` leaves no trace on a target that has no output, and such a target is pushed by default. */
function toldNotToPush({ set = {} }: Plain<Args>, targets: string[]): string[] {
  const orders = Object.entries(set).flatMap(([key, value]) =>
    key.endsWith(".push")
      ? [{ matches: matcherOf(key.slice(0, -".push".length)), push: tryParseBool(String(value)) }]
      : [],
  );
  return targets.filter((target) => orders.findLast(({ matches }) => matches(target))?.push === false);
}

function refuseSharedTags(images: Map<string, ImageInputs>, { clockless }: Frozen): void {
  const pushers = new Map<string, string>();
  for (const [name, { push }] of images) {
    // Frozen random values are all alike, and the real ones are not.
    const { pushed, byDigest } = destinationOf(clockless[name]!, { push });
    for (const written of byDigest ? [] : pushed) {
      if (hasUnknown(written)) continue;
      const tag = about(`target "${name}"`, undefined, () => canonicalTag(written));
      const other = pushers.get(tag) ?? name;
      if (other !== name)
        throw new BakeError(`the targets "${other}" and "${name}" would both push ${written}; give each its own tag`);
      pushers.set(tag, name);
    }
  }
}
