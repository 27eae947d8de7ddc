import type { Image, ImageArgs } from "@pulumi/docker-build";
import * as pulumi from "@pulumi/pulumi";
import { declareDefinition, orderByNeeds } from "../../provider/declare";
import { withSecretsMasked, targetOf, type DefinitionValues, type Given } from "../../provider/spec";
import { linksOf } from "../../provider/target";
import { BakeError, codeOf } from "../../provider/text";
import type { BakeArgs } from "../args";
import { imageOf, inherited } from "../children";
import { declareTwice } from "../outputs";
import { argsByTarget, unsupportedOptions } from "./targets";
import { report, type OnUnsupported } from "./unsupported";

/** Bake's options. Those that docker-build cannot honour are named, as attributes are. */
export interface DockerBuildBakeArgs
  extends Omit<BakeArgs, "buildOnPreview">, Pick<ImageArgs, "buildOnPreview" | "exec"> {
  /** What becomes of an attribute or an option that docker-build cannot express. Default: `"error"`. */
  onUnsupported?: OnUnsupported;
}

/** All that a target or an option can decide. */
const DECIDED: (keyof ImageArgs)[] = [
  ...(["addHosts", "buildArgs", "builder", "cacheFrom", "cacheTo", "context", "dockerfile", "exports"] as const),
  ...(["ignoreSecretsInDiffCalculation", "labels", "network", "noCache", "platforms", "pull", "push"] as const),
  ...(["registries", "secrets", "ssh", "tags", "target"] as const),
];

/** Like `Bake`, but each selected target becomes an `Image` of `@pulumi/docker-build`. */
export class DockerBuildBake extends pulumi.ComponentResource {
  /** By target name. They are there as soon as the constructor returns. */
  readonly images: Record<string, Image>;

  constructor(name: string, args: DockerBuildBakeArgs = {}, opts: pulumi.ComponentResourceOptions = {}) {
    const { Image } = loadDockerBuild();
    const { onUnsupported, buildOnPreview, exec, ...given } = args;
    const told = new Set<string>();
    // Faults show before anything is declared. Outputs may bring more, and each is told once.
    const { early, late, waitsForInputs } = declareTwice(given, (known: Given<DefinitionValues>) => {
      const declared = declareDefinition("Bake", name, { ...known, values: { ...known.values, volatile: undefined } });
      const translate = (refOf: (link: string) => pulumi.Input<string>): ReturnType<typeof argsByTarget> =>
        withSecretsMasked(known.secrets, () => argsByTarget(declared, known, refOf));
      const trial = translate(() => "");
      const unsupported = [...unsupportedOptions(known.values), ...trial.unsupported];
      const fresh = unsupported.filter((each) => told.size < told.add(JSON.stringify(each)).size);
      withSecretsMasked(known.secrets, () => report(fresh, onUnsupported));
      return { ...declared, translate, trial };
    });
    const { order, trial } = early;
    const linked = (target: string): string[] => linksOf(targetOf(early.specs.get(target)!));
    const waits = [...order].map(([target, needed]) => [target, [...needed, ...linked(target)]]);
    const sequence = orderByNeeds([...order.keys()], Object.fromEntries(waits), (names) => names);
    super("bake:index:DockerBuildBake", name, {}, opts);

    const images = new Map<string, Image>();
    const final = pulumi.output(late);
    // In an `apply`, every image has been declared by the time that its ref is asked for.
    const refOf = (link: string): pulumi.Output<string> => final.apply(() => images.get(link)!.ref);
    const settled = final.apply((declared) => {
      const found = declared().translate(refOf);
      for (const warning of found.warnings) void pulumi.log.warn(warning, this);
      return () => found.args;
    });

    for (const [target, before] of sequence) {
      const names = waitsForInputs ? DECIDED : (Object.keys(trial.args.get(target)!) as typeof DECIDED);
      const inputs = names.map((input) => [input, settled.apply((all) => all().get(target)![input] ?? absent(input))]);
      // A preview pushes nothing, so there is no linked image to build on.
      const own = { buildOnPreview: linked(target).length ? false : buildOnPreview, exec };
      const childOpts = {
        ...inherited(opts),
        parent: this,
        dependsOn: before.map((each) => images.get(each)!),
        // Its delete takes the image out of the registry, whoever still runs it.
        retainOnDelete: opts.retainOnDelete ?? !args.deleteOnDestroy,
      };
      images.set(target, new Image(`${name}-${target}`, { ...Object.fromEntries(inputs), ...own }, childOpts));
    }
    this.images = Object.fromEntries(images);
    this.registerOutputs({});
  }

  /** The image of one target. A wrong name throws, with the nearest right one. */
  image(target: string): Image {
    return imageOf(this.images, target);
  }
}

/** docker-build's Image cannot look into an Output to fill in a default, and would make a secret of no value. */
function absent(input: keyof ImageArgs): unknown {
  return input === "network" ? "default" : input === "secrets" ? {} : undefined;
}

function loadDockerBuild(): typeof import("@pulumi/docker-build") {
  try {
    return require("@pulumi/docker-build");
  } catch (error) {
    if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
    throw new BakeError("DockerBuildBake needs a package that is not installed: npm install @pulumi/docker-build");
  }
}
