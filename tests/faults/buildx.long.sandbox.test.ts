// The faults again, with buildx in place of the default back end.
// These clean up at the end of the block that first loads them, which must be the whole file.
import "../support/daemons";
import "../support/server";
import "../support/tree";

process.env.PULUMI_BAKE_BACKEND = "buildx";

const FILES = ["interrupt", "machine.long", "permissions", "registry.long", "secrets", "several-images.long"];

describe.each(FILES)("%s", (name) => {
  require(`./${name}.sandbox.test`);
});
