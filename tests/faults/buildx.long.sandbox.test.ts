// The faults again, with buildx in place of the default back end.
export {};
process.env.PULUMI_BAKE_BACKEND = "buildx";

const FILES = ["interrupt", "machine.long", "permissions", "registry.long", "secrets", "several-images.long"];

describe.each(FILES)("%s", (name) => {
  require(`./${name}.sandbox.test`);
});
