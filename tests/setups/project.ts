// The smallest project that shows how a setup behaves.
import type { BakeArgs } from "../../sdk";
import { run } from "../support/daemons";
import { bakeStack } from "../support/shop";
import { scratch } from "../support/tree";

/** One target that copies `f`, beside a file that no step reads. */
export const files = (tag: string, { from = "scratch", attributes = "" } = {}) => ({
  "docker-bake.hcl": `target "default" {\n  tags = ["${tag}"]\n  ${attributes}\n}\n`,
  Dockerfile: `FROM ${from}\nCOPY f /f\n`,
  f: "one",
  "notes.txt": "one",
});

export const stackOf = (tree: Record<string, string>, args: BakeArgs = {}, env = {}) =>
  bakeStack(tree, args, { env: { PULUMI_BAKE_REGISTRY_TIMEOUT: "10", ...env } });

export const docker = (args: string[], env = {}, cwd?: string) =>
  run("docker", args, { cwd, env: { ...process.env, ...env } });

/** Pushes an image whose file `base` has this text. */
export async function pushBase(name: string, text: string) {
  const folder = scratch({ Dockerfile: "FROM scratch\nCOPY base /base\n", base: text });
  await docker(["buildx", "build", "--push", "--tag", name, folder]);
}
