// The resource for one image, served by the dynamic provider.
import * as pulumi from "@pulumi/pulumi";
import {
  awaitsFingerprint,
  destinationFor,
  referencesOf,
  targetOf,
  type Given,
  type ImageValues,
  type References,
  type Spec,
} from "../provider/spec";
import { declareImage } from "../provider/declare";
import { newForecastPath, takeForecast } from "../provider/hosts/dynamic/forecast-file";
import { LOADER } from "../provider/hosts/dynamic/loader";
import { UNKNOWN, hasUnknown, pushes, type Destination, type Draft } from "../provider/target";
import { BakeError } from "../provider/text";
import type { ImageArgs } from "./args";
import { Declaration, followsResources } from "./declaration";
import { declareTwice, evenIfUnknown } from "./outputs";

const TYPE = "pulumi-nodejs:dynamic/bake:Image";

const OUTPUTS = ["digest", "platformDigests", "fingerprint"] as const;

/** In the preview of an image that changes, gives it the outputs that the provider knows. */
function useForecast(image: Image, path: string): void {
  const forecast = new Promise((done) => image.urn.apply(done)).then(() => takeForecast(path));
  for (const name of [...OUTPUTS, "tags"] as const) {
    const own = image[name] as pulumi.Output<unknown>;
    async function known(value: unknown): Promise<unknown> {
      const outputs = await forecast;
      return !outputs || outputs[name] === true ? value : (outputs[name] ?? pulumi.unknown);
    }
    // An Output is costly to make, and most programs ask for one of them.
    let output: pulumi.Output<unknown> | undefined;
    Object.defineProperty(image, name, { enumerable: true, get: () => (output ??= evenIfUnknown(own, known)) });
  }
}

/** One image, built whenever what goes into it changes. */
export class Image extends pulumi.CustomResource {
  /** `sha256:…`. Empty for a target that makes no image. */
  declare readonly digest: pulumi.Output<string>;
  /** The digest of each platform's own manifest, by platform such as `linux/amd64`. For services that cannot run an index. */
  declare readonly platformDigests: pulumi.Output<Record<string, string>>;
  /** A hash of all that decides the image's content, the same on every machine. */
  declare readonly fingerprint: pulumi.Output<string>;
  /** The tags, with the values that the build gave `timestamp()` and `{fingerprint}`. */
  declare readonly tags: pulumi.Output<string[]>;

  readonly #declaration: Declaration;
  /** In a preview these may have placeholders, and still tell the repository. */
  readonly #tags: pulumi.Output<string[]>;

  /** Declares an image with no definition file. */
  constructor(name: string, args: ImageArgs = {}, opts: pulumi.CustomResourceOptions = {}) {
    const declaration =
      args instanceof Declaration
        ? args
        : new Declaration(
            declareTwice(args, (given: Given<ImageValues>) => declareImage(name, given)),
            followsResources(opts),
          );
    const forecastPath = pulumi.runtime.isDryRun() ? newForecastPath() : undefined;
    const outputs = Object.fromEntries(OUTPUTS.map((name) => [name, undefined]));
    const split = mayBeSplit(declaration.spec.early) && { outputDigests: undefined };
    super(
      TYPE,
      name,
      { ...declaration.inputs(name, TYPE, opts, forecastPath), ...outputs, ...split, __provider: LOADER },
      opts,
    );
    this.#declaration = declaration;
    this.#tags = this.tags;
    if (forecastPath) useForecast(this, forecastPath);
  }

  /** `repository@sha256:…` of the first tag: what to deploy. A retag within that repository leaves it the same. */
  get ref(): pulumi.Output<string> {
    return this.#references("ref").apply(({ ref }) => ref!);
  }

  /** `repository:tag@sha256:…` for each tag that is pushed. */
  get refs(): pulumi.Output<Record<string, string>> {
    return this.#references("refs").apply(({ refs }) => refs);
  }

  #references(asked: keyof References): pulumi.Output<References> {
    const { early, late } = this.#declaration.spec;
    mustPush(early, targetOf(early), asked);
    const { output, outputDigests } = this as { output?: Draft["output"]; outputDigests?: string[] };
    return pulumi
      .all([late, asked === "ref" ? this.#tags : this.tags, output, this.digest, outputDigests])
      .apply(([spec, tags, real, digest, digests]): References => {
        const destination = mustPush(spec(), { ...targetOf(spec()), tags, ...(real && { output: real }) }, asked);
        const lacksTag = asked === "refs" && pulumi.runtime.isDryRun() && destination.pushed.some(awaitsFingerprint);
        if (lacksTag || hasUnknown(destination.pushed)) return pulumi.unknown as never;
        return referencesOf(destination, { digest, outputDigests: digests });
      });
  }
}

/** Whether several outputs may push, each with a digest of its own. */
function mayBeSplit(spec: Spec): boolean {
  return targetOf(spec).output === UNKNOWN || destinationFor(spec).output.filter(pushes).length > 1;
}

function mustPush(spec: Spec, target: Draft, asked: string): Destination {
  const destination = destinationFor(spec, target);
  if (destination.pushed.length || target.call === UNKNOWN) return destination;
  const { name, options } = spec;
  if (!target.tags?.length && !target.output)
    throw new BakeError(
      `target "${name}" has no tag, so it has no ${asked}; give it \`tags\`, as with set: { "${name}.tags": … }`,
    );
  const cause =
    options.push === false
      ? "`push` is false for it, or it is a Compose service with no `image`"
      : destination.withheld.length
        ? `${destination.withheld.join(", ")} names no registry`
        : "none of its outputs pushes; `push: true` pushes an image as well";
  throw new BakeError(`target "${name}" pushes nothing, so it has no ${asked}: ${cause}`);
}
