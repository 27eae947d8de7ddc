import * as pulumi from "@pulumi/pulumi";
import { declareDefinition, membersOf, type ComponentKind } from "../provider/declare";
import type { DefinitionValues, Given } from "../provider/spec";
import type { BakeArgs, ComposeArgs } from "./args";
import { imageOf, inherited, takeTurns, withoutStackTraces } from "./children";
import { Declaration, followsResources } from "./declaration";
import { Image } from "./image";
import { declareTwice, derive } from "./outputs";

/** The images of one definition. */
export abstract class Images extends pulumi.ComponentResource {
  /** By target name. They are there as soon as the constructor returns. */
  readonly images: Record<string, Image>;

  protected constructor(
    kind: ComponentKind,
    name: string,
    args: BakeArgs & ComposeArgs,
    opts: pulumi.ComponentResourceOptions,
  ) {
    const { early, late, waitsForInputs } = declareTwice(args, (given: Given<DefinitionValues>) =>
      declareDefinition(kind, name, given),
    );
    super(`bake:index:${kind}`, name, {}, opts);

    // The component's URN, with no dependency on the component.
    const id = new Promise<string>((resolve) => this.urn.apply(resolve));
    const members = derive(late, async (declared) => {
      for (const warning of declared().warnings) void pulumi.log.warn(warning, this);
      for (const note of declared().notes) void pulumi.log.info(note, this);
      const specs = membersOf(await id, declared());
      return () => specs;
    });

    const images = new Map<string, Image>();
    const awaitTurn = takeTurns();
    for (const [target, needed] of early.order) {
      const spec = derive(members, async (specs) => {
        await awaitTurn();
        return () => specs().get(target)!;
      });
      const declaration = new Declaration(
        { early: early.specs.get(target)!, late: spec, waitsForInputs },
        needed.length > 0 || followsResources(opts),
      );
      const childOpts = { ...inherited(opts), parent: this, dependsOn: needed.map((each) => images.get(each)!) };
      images.set(
        target,
        withoutStackTraces(this, () => new Image(`${name}-${target}`, declaration as never, childOpts)),
      );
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
