// A stack of one Image and the service that deploys it.
import { randomUUID } from "node:crypto";
import type { ImageArgs } from "../../sdk";
import { direct } from "../faults/support";
import { pull } from "../support/pull";
import { BASE_IMAGE, Service, createStack, repository } from "../support/stack";
import { scratch, writeTree, type Tree } from "../support/tree";

/** The start of a Dockerfile whose steps no other test has in the cache. */
export const freshStage = (name = "") => `FROM ${BASE_IMAGE}${name && ` AS ${name}`}\nENV ID=${randomUUID()}\n`;
/** A command that gives another /stamp each time it runs. */
export const STAMP = "cat /proc/sys/kernel/random/uuid > /stamp";

/** `args` may be changed between operations. */
export async function imageStack(files: Tree, given: ImageArgs = {}) {
  const directory = scratch(files);
  const args: ImageArgs = { directory, tags: [`${repository()}:1`], ...given };
  const stack = await createStack(({ Image }) => ({
    ref: new Service("service", { value: new Image("app", args).ref }).out,
  }));
  return {
    ...stack,
    args,
    edit: (tree: Tree) => writeTree(directory, tree),
    /** Runs `up`, and pulls what the service then has. */
    async deploy() {
      const { ref } = (await stack.up()).outputs;
      return { ref, ...(await pull(direct(ref))) };
    },
  };
}
