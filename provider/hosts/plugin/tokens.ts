// The names that programs know the plugin by.

export const PACKAGE = "bake";

export const TOKENS = {
  Bake: "bake:index:Bake",
  Compose: "bake:index:Compose",
  Target: "bake:index:Target",
  Image: "bake:index:Image",
  resolve: "bake:index:resolve",
};

/** An Image is an alias of this type, and reads its state, so a stack moves over with no change. */
export const DYNAMIC_IMAGE = "pulumi-nodejs:dynamic/bake:Image";

/** The Go SDK is generated into the program's own folder, and is never downloaded from this address. */
export const GO_PACKAGE = "example.com/pulumi-bake/sdk/go/bake";

export function manifest(): { version: string; repository?: { url: string } } {
  return require("../../../package.json");
}

export function version(): string {
  return manifest().version;
}

/** A URN is `urn:pulumi:STACK::PROJECT::PARENT_TYPE$TYPE::NAME`, and only the name may hold `::`. */
export function partsOf(urn: string): { type: string; name: string } {
  const [, , types = "", ...name] = urn.split("::");
  return { type: types.split("$").at(-1)!, name: name.join("::") };
}
