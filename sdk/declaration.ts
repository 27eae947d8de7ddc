// What an Image is registered with: its Spec as it is known at once, and as it is once Outputs have their values.
import * as pulumi from "@pulumi/pulumi";
import type { Spec } from "../provider/declare/spec";
import { warningsAbout } from "../provider/declare/warnings";
import { encodeSpec } from "../provider/hosts/dynamic/inputs";
import type { Twice } from "./outputs";

/** The inputs that may come into being only with an Output's value. The resolver foresees all other attributes. */
const MAY_APPEAR = ["push", "allow", "links", "only", "secret", "secrets"];

export class Declaration {
  constructor(
    readonly spec: Twice<Spec>,
    /** Whether other resources come before the image. */
    private readonly followsResources: boolean,
  ) {}

  inputs(resourceName: string, type: string, { parent }: pulumi.ResourceOptions): pulumi.Inputs {
    const { early, late, waitsForInputs } = this.spec;
    const urn = urnPrefixOf(type, parent).then((prefix) => prefix + resourceName);
    const isPreview = pulumi.runtime.isDryRun();
    const mayLackFiles = isPreview && (this.followsResources || waitsForInputs);
    const encoded = late.apply((spec) => {
      for (const warning of warningsAbout(spec())) void pulumi.log.warn(warning, parent);
      const inputs = encodeSpec(spec(), pulumi.secret);
      return () => inputs;
    });
    const __run = encoded.apply((inputs) => ({ ...inputs().hidden, urn, isPreview, mayLackFiles }));
    const { shown } = encodeSpec(early, pulumi.secret);
    if (!waitsForInputs) return { ...shown, __run };
    const names = [...new Set([...Object.keys(shown), ...MAY_APPEAR])];
    return {
      ...Object.fromEntries(names.map((name) => [name, encoded.apply((inputs) => inputs().shown[name])])),
      __run,
    };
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
