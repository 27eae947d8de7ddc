// The faults again, with buildx in place of the default back end.
export {};
process.env.PULUMI_BAKE_BACKEND = "buildx";

describe.each(["interrupt", "machine", "permissions", "registry", "secrets", "several-images"])("%s", (name) => {
  require(`./${name}.sandbox.test`);
});
