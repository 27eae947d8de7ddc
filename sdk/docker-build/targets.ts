// The arguments of each image of a DockerBuildBake, from the definition as Bake reads it.
import { resolve } from "node:path";
import type { ImageArgs } from "@pulumi/docker-build";
import * as pulumi from "@pulumi/pulumi";
import { missingPermissions } from "../../provider/buildx/permissions";
import { FIELDS } from "../../provider/target/fields";
import { about } from "../../provider/target/conversions";
import { environmentOf } from "../../provider/text/environment";
import { resolveDefinition } from "../../provider/definition/resolve";
import { UNKNOWN, hasUnknown, type Draft } from "../../provider/target/unknown";
import { destinationOf } from "../../provider/target/destination";
import { toWire } from "../../provider/hosts/dynamic/wire";
import { BakeError } from "../../provider/text/error";
import { maskOf } from "../../provider/text/mask";
import type { BakeArgs } from "../args";
import type { Contents } from "../definition";
import type { ImageInputs } from "../image-inputs";
import { requestOf } from "../request";
import type { Plain } from "../settle";
import { translate } from "./translate";
import type { Unsupported } from "./unsupported";

type Values = Plain<BakeArgs>;

const NOT_HONOURED: Partial<Record<keyof BakeArgs, string>> = {
  triggers: "it cannot be told to build once without its cache",
  trackBaseImages: 'it does not look at base images; set "*.pull" to build in every update',
  reuse: "it adopts no image that is already pushed",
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
  contents: Contents,
  { values, secrets }: { values: Values; secrets: string[] },
  refOf: (target: string) => pulumi.Input<string>,
): { args: Map<string, ImageArgs>; unsupported: Unsupported[]; warnings: string[] } {
  const directory = resolve(values.directory ?? ".");
  const mask = maskOf(secrets);
  const targets = withRealClock(contents, values);
  const unsupported: Unsupported[] = [];
  const warnings = [...contents.warnings];
  if (Array.isArray(values.registries) && values.registries.some(({ insecure }) => insecure))
    unsupported.push({ name: "registries", reason: "a login cannot be insecure; configure that on the builder" });

  function linkTo(link: string): pulumi.Input<string> {
    const target = targets.get(link);
    if (target && destinationOf(target, contents.images.get(link)!).pushed.length) return refOf(link);
    throw new BakeError(
      `contexts: @pulumi/docker-build can build on "target:${link}" only as a pushed image; add "${link}" to ` +
        `\`targets\`, and give it a tag, as with set: { "${link}.tags": … }`,
    );
  }

  function argsOf(name: string, { push, inputs, exposed }: ImageInputs): ImageArgs {
    const target = targets.get(name)!;
    demandPermissions(target, directory, values);
    const { withheld } = destinationOf(target, { push });
    const notes = [
      withheld.length && `${withheld.join(", ")} names no registry, and is not pushed`,
      exposed.length && `a secret goes into ${exposed.join(", ")}, where anyone who can pull the image may read it`,
      inputs.__run.live && "it holds the time or a random value, so every update builds it",
    ];
    warnings.push(...notes.flatMap((note) => (note ? [`target "${name}": ${note}`] : [])));
    const args = translate(target, {
      ...values,
      directory,
      push,
      refOf: linkTo,
      refuse: (attribute, reason) => unsupported.push({ target: name, name: attribute, reason: mask(reason) }),
      secretFields: FIELDS.filter(({ input }) => inputs.__run.secretInputs?.includes(input)).map((field) => field.name),
    });
    const builder = inputs.builder as pulumi.Input<string> | undefined;
    return { ...args, ...toWire({ builder: builder && { name: builder }, registries: loginsOf(values) }) } as ImageArgs;
  }

  const args = [...contents.images].map(([name, image]): [string, ImageArgs] => [
    name,
    about(`target "${name}"`, undefined, () => argsOf(name, image)),
  ]);
  return { args: new Map(args), unsupported, warnings: warnings.map(mask) };
}

/** Bake's own Image fills in the time when it builds. Here the inputs are all that a build gets. */
function withRealClock({ images }: Contents, values: Values): Map<string, Draft> {
  let fresh: Record<string, Draft> | undefined;
  const targets = [...images].map(([name, { target, inputs }]): [string, Draft] => {
    const fields = (inputs.__run.live?.places ?? []).flatMap(([owner, field]) => (owner === name ? [field] : []));
    if (!fields.length) return [name, target];
    const real = (fresh ??= resolveDefinition(requestOf({ ...values, targets: [...images.keys()] })).target)[name]!;
    return [name, { ...target, ...Object.fromEntries(fields.map((field) => [field, real[field]])) }];
  });
  return new Map(targets);
}

/** docker-build asks no leave, and secrets' files are read here. */
function demandPermissions(target: Draft, directory: string, { allow = [], environment }: Values): void {
  const known = Object.fromEntries(Object.entries(target).filter(([, value]) => !hasUnknown(value)));
  const missing = missingPermissions([known], directory, allow, environmentOf(environment ?? process.env));
  if (missing.length) throw new BakeError(`it needs leave that was not given; add allow: ${JSON.stringify(missing)}`);
}

function loginsOf({ registries }: Values): unknown {
  if (!Array.isArray(registries)) return registries;
  const logins = registries.map((login) =>
    (login as unknown) === UNKNOWN ? login : { ...login, insecure: undefined },
  );
  return pulumi.secret(toWire(logins));
}
