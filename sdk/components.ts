import * as pulumi from "@pulumi/pulumi";
import type { BakeArgs, ComposeArgs } from "./args";
import { imageOf, inherited } from "./children";
import { Declaration, followsResources } from "./declaration";
import { readDefinition, type Args, type Kind } from "./definition";
import { Image } from "./image";

/** The images of one definition. */
export abstract class Images extends pulumi.ComponentResource {
  /** By target name. They are there as soon as the constructor returns. */
  readonly images: Record<string, Image>;

  protected constructor(kind: Kind, name: string, args: Args, opts: pulumi.ComponentResourceOptions) {
    const { order, early, late, waitsForInputs } = readDefinition(kind, name, args);
    super(`bake:index:${kind}`, name, {}, opts);

    late.apply((settled) => {
      const { warnings, fromEnvironment } = settled();
      for (const warning of warnings) void pulumi.log.warn(warning, this);
      if (fromEnvironment.length) void pulumi.log.info(`from the environment: ${fromEnvironment.join(", ")}`, this);
    });

    const group = new Promise<string>((resolve) => this.urn.apply(resolve)) as unknown as string;
    const limit = args.concurrency ? { group, most: args.concurrency } : undefined;
    const images = new Map<string, Image>();
    for (const [target, needed] of order) {
      const declaration = new Declaration(
        target,
        early.images.get(target)!,
        late.apply((settled) => () => settled().images.get(target)!),
        { forInputs: waitsForInputs, forResources: needed.length > 0 || followsResources(opts) },
        { limit, view: needed.length ? undefined : group },
      );
      const childOpts = { ...inherited(opts), parent: this, dependsOn: needed.map((each) => images.get(each)!) };
      images.set(target, new Image(`${name}-${target}`, declaration as never, childOpts));
    }
    this.images = Object.fromEntries(images);
    this.registerOutputs({});
  }

  /** The image of one target. A wrong name throws, with the nearest right one. */
  image(target: string): Image {
    return imageOf(this.images, target);
  }
}

/** One Image for each selected target of Bake files, Compose files and Yamlfiles, read as `docker buildx bake` does. */
export class Bake extends Images {
  constructor(name: string, args: BakeArgs = {}, opts: pulumi.ComponentResourceOptions = {}) {
    super("Bake", name, args, opts);
  }
}

/** One Image for each service with a `build` section, read as `docker compose build --push` does. */
export class Compose extends Images {
  constructor(name: string, args: ComposeArgs = {}, opts: pulumi.ComponentResourceOptions = {}) {
    super("Compose", name, args, opts);
  }
}
