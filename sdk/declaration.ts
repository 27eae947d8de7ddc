// What an Image is registered with: its inputs as they are known at once, and as they are once Outputs have settled.
import * as pulumi from "@pulumi/pulumi";
import { FIELDS, decodeTarget } from "../provider/target/fields";
import { linksOf } from "../provider/target/links";
import { about } from "../provider/target/conversions";
import { hasUnknown, type Draft } from "../provider/target/unknown";
import type { Run } from "../provider/lifecycle/inputs";
import { BakeError, messageOf } from "../provider/text/error";
import { maskOf } from "../provider/text/mask";
import type { ImageArgs } from "./args";
import { imageInputs, type ImageInputs } from "./image-inputs";
import { atOnce, whenSettled, type Plain, type Settled } from "./settle";
import { IMAGE, validate } from "./validate";

/** What a component adds to the run of each of its images. */
export type Membership = Pick<Run, "view" | "limit">;

export class Declaration {
  constructor(
    /** The target's name. */
    readonly name: string,
    readonly early: ImageInputs,
    readonly late: pulumi.Output<() => ImageInputs>,
    /** Whether the inputs wait for Outputs, and whether anything at all may come before the image. */
    private readonly waits: { forInputs: boolean; forResources: boolean },
    private readonly membership: Membership = {},
  ) {}

  inputs(resourceName: string, type: string, { parent }: pulumi.ResourceOptions): pulumi.Inputs {
    const { early, late, waits, membership } = this;
    const urn = urnPrefixOf(type, parent).then((prefix) => prefix + resourceName);
    const mayLackFiles = (waits.forResources || waits.forInputs) && pulumi.runtime.isDryRun();
    const __run = late.apply((settled) => {
      const { inputs, exposed } = settled();
      if (exposed.length) void pulumi.log.warn(exposure(this.name, exposed), parent);
      return { ...inputs.__run, ...membership, urn, mayLackFiles };
    });
    if (!waits.forInputs) return { ...early.inputs, __run };
    const names = new Set([
      ...Object.keys(early.inputs),
      ...(hasUnknown(early.target.contexts) ? ["links"] : []),
      "secrets",
    ]);
    const inputs = [...names].map((input) => [input, late.apply((settled) => settled().inputs[input])]);
    return { ...Object.fromEntries(inputs), __run };
  }
}

const urnPrefixes = new WeakMap<pulumi.Resource, Promise<string>>();

/** As an Output, an image's URN would depend on its parent, which depends on its children. */
function urnPrefixOf(type: string, parent: pulumi.Resource | undefined): Promise<string> {
  const prefix =
    (parent && urnPrefixes.get(parent)) ?? new Promise((resolve) => pulumi.createUrn("", type, parent).apply(resolve));
  if (parent) urnPrefixes.set(parent, prefix);
  return prefix;
}

function exposure(name: string, places: string[]): string {
  return (
    `target "${name}": a secret goes into ${places.join(", ")}. It is encrypted in the state, but anyone who can pull ` +
    "the image may read it there. Pass it in `secrets` and mount it instead."
  );
}

/** Whether these options put resources before the one that has them. */
export function followsResources({ dependsOn, parent }: pulumi.ResourceOptions): boolean {
  return Boolean(parent) || (Array.isArray(dependsOn) ? dependsOn.length > 0 : dependsOn !== undefined);
}

/** Runs the action once Outputs have settled. What it throws holds none of the secrets. */
export function discreetly<Result>(secrets: string[], action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const message = maskOf(secrets)(messageOf(error));
    // Pulumi would put "error serializing property" before the message, once for each input that the error reaches.
    throw Object.defineProperty(new BakeError(message), "message", { get: () => message, set: () => undefined });
  }
}

/** The declaration of `new Image(name, args)`. */
export function declareAlone(name: string, args: ImageArgs, opts: pulumi.ResourceOptions): Declaration {
  const subject = `Image "${name}"`;
  function targetOf(values: Plain<ImageArgs>): Draft {
    const attributes = FIELDS.map(({ name, input }) => [name, values[input as keyof ImageArgs]]);
    const target = about(subject, undefined, () => decodeTarget(Object.fromEntries(attributes)));
    const [link] = linksOf(target);
    if (link === undefined) return target;
    throw new BakeError(
      `${subject}: there is no "target:${link}" without a Bake file; use docker-image:// with another image's ref`,
    );
  }
  function read(settled: Settled<ImageArgs>): ImageInputs {
    validate(subject, IMAGE, settled.values);
    const target = { [name]: targetOf(settled.values) };
    const frozen = {
      target,
      clockless: target,
      selected: [name],
      group: {},
      unpushed: [],
      maybeUnpushed: [],
      usesClock: false,
      projectFolders: [],
      fromEnvironment: [],
      warnings: [],
      secretVariables: new Map(),
    };
    return imageInputs(name, {
      ...settled,
      frozen,
      openTargets: settled.open === settled.values ? undefined : { [name]: targetOf(settled.open) },
    });
  }
  const values = atOnce(args);
  const early = read({ values, open: values, secrets: [] });
  const forInputs = hasUnknown(values);
  const late = whenSettled(args, (settled) => (forInputs ? discreetly(settled.secrets, () => read(settled)) : early));
  return new Declaration(name, early, late, { forInputs, forResources: followsResources(opts) });
}
