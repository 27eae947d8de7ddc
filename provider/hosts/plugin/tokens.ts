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

export function version(): string {
  return (require("../../../package.json") as { version: string }).version;
}

/** A URN is `urn:pulumi:STACK::PROJECT::PARENT_TYPE$TYPE::NAME`, and only the name may hold `::`. */
export function partsOf(urn: string): { type: string; name: string } {
  const [, , types = "", ...name] = urn.split("::");
  return { type: types.split("$").at(-1)!, name: name.join("::") };
}
