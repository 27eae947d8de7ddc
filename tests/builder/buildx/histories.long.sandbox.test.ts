// The histories again, with buildx in place of the default back end.
export {};
process.env.PULUMI_BAKE_BACKEND = "buildx";

require("../histories/histories.sandbox.test");
