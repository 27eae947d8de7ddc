// Stands in for the SDK's classes with the plugin's tokens, as a generated SDK would, so that one program runs on both hosts.
import * as pulumi from "@pulumi/pulumi";
import { declareDefinition } from "../../provider/declare/definition";
import { DYNAMIC_IMAGE } from "../../provider/hosts/plugin/tokens";
import { atOnce } from "../../sdk/outputs";

const NAMES = ["ref", "refs", "digest", "platformDigests", "fingerprint", "tags"];
const OUTPUTS = Object.fromEntries(NAMES.map((name) => [name, undefined]));

class Images extends pulumi.ComponentResource {
  #all;
  #targets;

  constructor(kind, name, args = {}, opts = {}) {
    super(`bake:index:${kind}`, name, { ...args, images: undefined }, opts, true);
    this.#all = this.images;
    // A real program names the images that it wants. The tests list them, before the plugin has answered.
    this.#targets = () => [...declareDefinition(kind, name, { values: atOnce(args), secrets: [] }).order.keys()];
    Object.defineProperty(this, "images", { get: () => Object.fromEntries(this.#listed()) });
  }

  #listed() {
    try {
      return this.#targets().map((target) => [target, this.image(target)]);
    } catch {
      // The plugin is to report it.
      return [];
    }
  }

  image(target: string) {
    return Object.fromEntries(NAMES.map((name) => [name, this.#all[target][name]]));
  }
}

export class Bake extends Images {
  constructor(name, args?, opts?) {
    super("Bake", name, args, opts);
  }
}

export class Compose extends Images {
  constructor(name, args?, opts?) {
    super("Compose", name, args, opts);
  }
}

export class Image extends pulumi.CustomResource {
  constructor(name, args = {}, opts = {}) {
    const aliases = [{ type: DYNAMIC_IMAGE }];
    super("bake:index:Image", name, { ...OUTPUTS, ...args }, pulumi.mergeOptions(opts, { aliases }));
  }
}

export class Target extends pulumi.CustomResource {
  constructor(name, args, opts = {}) {
    super("bake:index:Target", name, { ...OUTPUTS, ...args }, opts);
  }
}

export class Provider extends pulumi.ProviderResource {
  constructor(name, { registries, builder }: { registries?; builder? } = {}, opts = {}) {
    super("bake", name, { registries: registries && pulumi.output(registries).apply(JSON.stringify), builder }, opts);
  }
}
