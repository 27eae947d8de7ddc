// Docker as some machines have it installed.
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { run } from "../support/daemons";
import { digestOf } from "../support/pull";
import { BASE_IMAGE, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { docker, files, stackOf } from "./project";
import { dockerDriver } from "./setups";

// Given two exporters, this engine races itself and loses now and then. Hence the several tries.
test("load with a push, on an engine with the containerd store", async () => {
  const [name, env] = [repository(), await dockerDriver({ store: "containerd" })];
  const stack = await stackOf(files(`${name}:0`, { from: BASE_IMAGE }), { load: true }, env);
  for (let round = 1; round <= 8; round++) {
    const tag = `${name}:${round}`;
    stack.edit(files(tag, { from: BASE_IMAGE }));
    const { outputs } = await stack.up();
    expect(outputs.default).toBe(await digestOf(tag));
    expect((await docker(["images", "--quiet", tag], env)).stdout).not.toBe("");
  }
});

test("a docker with a temporary folder of its own, as a snap has", async () => {
  const real = (await run("which", ["docker"])).stdout.trim();
  const TMPDIR = scratch();
  const bin = scratch({
    docker: `#!/bin/sh\nexec unshare --mount sh -c 'mount -t tmpfs tmp ${TMPDIR} && exec ${real} "$@"' docker "$@"\n`,
  });
  chmodSync(join(bin, "docker"), 0o755);
  const tag = `${repository()}:1`;
  const stack = await stackOf(
    files(tag),
    {},
    { PATH: bin + delimiter + process.env.PATH, TMPDIR, PULUMI_BAKE_BACKEND: "buildx" },
  );
  expect((await stack.up()).outputs.default).toBe(await digestOf(tag));
});
