import * as pulumi from "@pulumi/pulumi";
import { UNKNOWN, hasUnknown, type Draft } from "../provider/target/unknown";
import { destinationOf, referencesOf } from "../provider/target/destination";
import type { Kept } from "../provider/lifecycle/inputs";
import { LOADER } from "../provider/hosts/dynamic/loader";
import { BakeError } from "../provider/text/error";
import type { ImageArgs } from "./args";
import { Declaration, declareAlone } from "./declaration";
import { evenIfUnknown } from "./settle";

const TYPE = "pulumi-nodejs:dynamic/bake:Image";

const KEPT = ["digest", "platformDigests", "fingerprint"] as const;

/** The preview of an update has no outputs, but `check` says what a retag or a record will keep. */
function fallBackOnKept(image: Image, output: keyof Kept): void {
  const { [output]: own, __kept: kept } = image as unknown as Record<typeof output, pulumi.Output<unknown>> & {
    __kept: pulumi.Output<Kept>;
  };
  const orKept = (value: unknown): unknown =>
    pulumi.isUnknown(value) ? kept.apply((known) => known[output] ?? pulumi.unknown) : value;
  // An Output is costly to make, and most programs ask for one of the three.
  let either: pulumi.Output<unknown> | undefined;
  Object.defineProperty(image, output, { enumerable: true, get: () => (either ??= evenIfUnknown(own, orKept)) });
}

/** One image, built by buildx whenever what goes into it changes. */
export class Image extends pulumi.CustomResource {
  /** `sha256:…`. Empty for a target that makes no image. */
  declare readonly digest: pulumi.Output<string>;
  /** The digest of each platform's own manifest, by platform such as `linux/amd64`. For targets that refuse an index. */
  declare readonly platformDigests: pulumi.Output<Record<string, string>>;
  /** A hash of all that decides the image's content, the same on every machine. */
  declare readonly fingerprint: pulumi.Output<string>;
  /** The tags, with the clock's values as the build filled them in. */
  declare readonly tags: pulumi.Output<string[]>;

  readonly #declaration: Declaration;

  /** Declares an image with no definition file. */
  constructor(name: string, args: ImageArgs = {}, opts: pulumi.CustomResourceOptions = {}) {
    const declaration = args instanceof Declaration ? args : declareAlone(name, args, opts);
    const outputs = { digest: undefined, platformDigests: undefined, fingerprint: undefined, __kept: undefined };
    super(TYPE, name, { ...declaration.inputs(name, TYPE, opts), ...outputs, __provider: LOADER }, opts);
    this.#declaration = declaration;

    if (pulumi.runtime.isDryRun()) for (const output of KEPT) fallBackOnKept(this, output);
  }

  /** `repository@sha256:…` of the first tag: what to deploy. A retag within that repository leaves it the same. */
  get ref(): pulumi.Output<string> {
    return this.#references("ref").apply(({ ref }) => ref!);
  }

  /** `repository:tag@sha256:…` for each tag that is pushed. */
  get refs(): pulumi.Output<Record<string, string>> {
    return this.#references("refs").apply(({ refs }) => refs);
  }

  #references(asked: string): pulumi.Output<ReturnType<typeof referencesOf>> {
    const { name, early, late } = this.#declaration;
    const mustPush = (target: Draft, push: boolean | undefined): ReturnType<typeof destinationOf> => {
      const destination = destinationOf(target, { push });
      if (destination.pushed.length || target.call === UNKNOWN) return destination;
      throw new BakeError(
        `target "${name}" pushes nothing, so it has no ${asked}. A target is pushed if it has a tag that names a ` +
          "registry and no output of its own, or an output that pushes, and `push` is not false.",
      );
    };
    mustPush(early.target, early.push);
    return pulumi
      .all([late, this.tags, this.digest])
      .apply<ReturnType<typeof referencesOf>>(([settled, tags, digest]) => {
        const { target, push, inputs } = settled();
        const destination = mustPush({ ...target, tags }, push);
        if (hasUnknown(destination.pushed)) return pulumi.unknown as never;
        const references = referencesOf(destination, digest);
        return inputs.__run.secretInputs?.includes("output") ? pulumi.secret(references) : pulumi.output(references);
      });
  }
}
