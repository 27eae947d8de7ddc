// The arguments of each image of a DockerBuildBake, from the definition as Bake reads it.
import { resolve } from "node:path";
import type { ImageArgs } from "@pulumi/docker-build";
import * as pulumi from "@pulumi/pulumi";
import { missingEntitlements } from "../../provider/builder";
import { exposedIn, requestOf, type Declared } from "../../provider/declare";
import {
  awaitsFingerprint,
  destinationFor,
  targetOf,
  toWire,
  touchesSecret,
  type DefinitionValues,
  type Given,
  type Spec,
} from "../../provider/spec";
import { resolveDefinition } from "../../provider/definition";
import { FIELDS, UNKNOWN, about, withoutUnknowns, type Draft } from "../../provider/target";
import { BakeError, environmentOf, maskOf } from "../../provider/text";
import { translate } from "./translate";
import type { Unsupported } from "./unsupported";

type Values = DefinitionValues;

const NOT_HONOURED: Partial<Record<keyof Values, string>> = {
  triggers: "it cannot be told to build once without its cache",
  trackBaseImages: 'it does not look at base images; set "*.pull" to build in every update',
  reuse: "it adopts no image that is already pushed",
  reuseFrom: "it takes no image from another repository",
  requireReuse: "it always builds",
  only: "it sends the whole context",
  reproducible: "set the arg SOURCE_DATE_EPOCH and the output's rewrite-timestamp instead",
  cache: "set the target's cache-from and cache-to instead",
  buildMarker: "it writes no build markers",
  strict: "it does not read the Dockerfile before the build",
  volatile: "every change of an arg or a label is a build",
  concurrency: "it has no limit but Pulumi's --parallel",
  verbose: "it shows the build's log in its own way",
};

export function unsupportedOptions(values: Values): Unsupported[] {
  const isAsked = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));
  const asked = Object.entries(NOT_HONOURED).filter(([name]) => isAsked(values[name as keyof Values]));
  return asked.map(([name, reason]) => ({ name, reason }));
}

export function argsByTarget(
  declared: Declared,
  { values, secrets }: Given<Values>,
  refOf: (target: string) => pulumi.Input<string>,
): { args: Map<string, ImageArgs>; unsupported: Unsupported[]; warnings: string[] } {
  const directory = resolve(values.directory ?? ".");
  const mask = maskOf(secrets);
  const targets = withRealClock(declared, values);
  const unsupported: Unsupported[] = [];
  const warnings = [...declared.warnings];
  if (Array.isArray(values.registries) && values.registries.some((login) => login !== UNKNOWN && login.insecure))
    unsupported.push({ name: "registries", reason: "a login cannot be insecure; configure that on the builder" });

  function linkTo(link: string): pulumi.Input<string> {
    const target = targets.get(link);
    if (target && destinationFor(declared.specs.get(link)!, target).pushed.length) return refOf(link);
    throw new BakeError(
      `contexts: @pulumi/docker-build can build on "target:${link}" only as a pushed image; add "${link}" to ` +
        `\`targets\`, and give it a tag, as with set: { "${link}.tags": … }`,
    );
  }

  function argsOf(name: string, spec: Spec): ImageArgs {
    const { push, allow } = spec.options;
    const exposed = exposedIn(spec);
    const target = targets.get(name)!;
    demandPermissions(target, directory, { ...values, allow });
    const { withheld, pushed } = destinationFor(spec, target);
    if (pushed.some(awaitsFingerprint))
      throw new BakeError("tags: @pulumi/docker-build has no value for {fingerprint}");
    const notes = [
      withheld.length && `${withheld.join(", ")} names no registry, and is not pushed`,
      exposed.length && `a secret goes into ${exposed.join(", ")}, where anyone who can pull the image may read it`,
      spec.volatile && "it holds the time or a random value, so every update builds it",
    ];
    warnings.push(...notes.flatMap((note) => (note ? [`target "${name}": ${note}`] : [])));
    const args = translate(target, {
      ...values,
      directory,
      push,
      refOf: linkTo,
      refuse: (attribute, reason) => unsupported.push({ target: name, name: attribute, reason: mask(reason) }),
      secretFields: FIELDS.filter(({ input }) => touchesSecret(spec, [input])).map((field) => field.name),
    });
    const builder = touchesSecret(spec, ["builder"]) ? pulumi.secret(values.builder) : values.builder;
    return { ...args, ...toWire({ builder: builder && { name: builder }, registries: loginsOf(values) }) } as ImageArgs;
  }

  const args = [...declared.specs].map(([name, spec]): [string, ImageArgs] => [
    name,
    about(`target "${name}"`, undefined, () => argsOf(name, spec)),
  ]);
  return { args: new Map(args), unsupported, warnings: warnings.map(mask) };
}

/** Bake's own Image fills in the time when it builds. Here the inputs are all that a build gets. */
function withRealClock({ specs }: Declared, values: Values): Map<string, Draft> {
  let fresh: Record<string, Draft> | undefined;
  const targets = [...specs].map(([name, spec]): [string, Draft] => {
    const target = targetOf(spec);
    const fields = (spec.volatile?.places ?? []).flatMap(([owner, field]) => (owner === name ? [field] : []));
    if (!fields.length) return [name, target];
    const real = (fresh ??= resolveDefinition(requestOf({ ...values, targets: [...specs.keys()] })).target)[name]!;
    return [name, { ...target, ...Object.fromEntries(fields.map((field) => [field, real[field]])) }];
  });
  return new Map(targets);
}

/** docker-build checks no entitlement, and secrets' files are read here. */
function demandPermissions(target: Draft, directory: string, { allow = [], environment }: Values): void {
  const missing = missingEntitlements(
    [withoutUnknowns(target)],
    directory,
    allow,
    environmentOf(environment ?? process.env),
  );
  if (missing.length)
    throw new BakeError(`it needs an entitlement; to grant it, pass allow: ${JSON.stringify(missing)}`);
}

function loginsOf({ registries }: Values): unknown {
  if (!Array.isArray(registries)) return registries;
  const logins = registries.map((login) => (login === UNKNOWN ? login : { ...login, insecure: undefined }));
  return pulumi.secret(toWire(logins));
}
