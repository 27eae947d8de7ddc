// What an Image is registered with: its Spec as it is known at once, and as it is once Outputs have their values.
import * as pulumi from "@pulumi/pulumi";
import type { Spec } from "../provider/spec";
import { warningsAbout } from "../provider/declare";
import { encodeHidden, encodeShown } from "../provider/hosts/dynamic/inputs";
import { derive, type Twice } from "./outputs";

/** The inputs that may come into being only with an Output's value. The resolver foresees all other attributes. */
const MAY_APPEAR = ["push", "allow", "links", "only", "secret", "secrets"];

export class Declaration {
  constructor(
    readonly spec: Twice<Spec>,
    /** Whether other resources come before the image. */
    private readonly followsResources: boolean,
  ) {}

  /** @param forecastPath Only in a preview. */
  inputs(resourceName: string, type: string, { parent }: pulumi.ResourceOptions, forecastPath?: string): pulumi.Inputs {
    const { early, late, waitsForInputs } = this.spec;
    const urn = urnPrefixOf(type, parent).then((prefix) => prefix + resourceName);
    const mayLackFiles = forecastPath !== undefined && (this.followsResources || waitsForInputs);
    const __run = derive(late, async (spec) => {
      for (const warning of warningsAbout(spec())) void pulumi.log.warn(warning, parent);
      return encodeHidden({ ...spec(), urn: await urn, forecastPath, mayLackFiles }, pulumi.secret);
    });
    const shown = encodeShown(early, pulumi.secret);
    // Pulumi serializes the inputs in order, so with `__run` first the others wait for the image's turn too.
    if (!waitsForInputs) return { __run, ...shown };
    const final = derive(late, (spec) => {
      const inputs = encodeShown(spec(), pulumi.secret);
      return () => inputs;
    });
    const names = [...new Set([...Object.keys(shown), ...MAY_APPEAR])];
    return { __run, ...Object.fromEntries(names.map((name) => [name, derive(final, (inputs) => inputs()[name])])) };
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

/** Whether these options put resources before the one that has them. */
export function followsResources({ dependsOn, parent }: pulumi.ResourceOptions): boolean {
  return Boolean(parent) || (Array.isArray(dependsOn) ? dependsOn.length > 0 : dependsOn !== undefined);
}
