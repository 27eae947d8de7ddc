// The builder, buildx and the disk.
import { execFileSync } from "node:child_process";
import { appendFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createBuilder, startBuildkitd } from "../support/daemons";
import { bakeStack, withEnv } from "../support/shop";
import { failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import {
  claimed,
  definition,
  descendants,
  filesIn,
  isAlive,
  onPath,
  pathWith,
  running,
  startBarrier,
  tiny,
  until,
} from "./support";

test("a builder that dies in mid-build and stays down is named, and the next up finishes the job", async () => {
  const [daemon, barrier] = [await startBuildkitd(), await startBarrier()];
  const builder = await createBuilder(daemon);
  const stack = await bakeStack(definition({ api: running(barrier.command, `${repository()}/api`) }), { builder });
  const failure = failureOf(stack.up());
  await Promise.race([failure, until(barrier.waiting)]);
  const steps = descendants(daemon.process.pid);
  daemon.process.kill("SIGKILL");
  barrier.open();
  const text = await failure;
  expect(text).toContain(`the builder "${builder}" (remote, ${daemon.address}) does not answer`);
  expect(await claimed(stack)).toEqual([]);
  await until(() => !steps.some(isAlive));

  delete stack.args.builder;
  await stack.up();
  expect(await claimed(stack)).toEqual(["api"]);
});

describe("with a stack that has one image for buildx to build", () => {
  let stack;
  beforeAll(async () => (stack = await bakeStack(definition({ api: tiny(`${repository()}/api`) }))));
  const failureWith = (variables) =>
    withEnv(stack, { ...variables, PULUMI_BAKE_BACKEND: "buildx" }, () => failureOf(stack.up()));

  test("no docker", async () => {
    const PATH = scratch();
    for (const name of ["node", "pulumi", "pulumi-resource-pulumi-nodejs"]) {
      if (onPath(name)) symlinkSync(onPath(name), join(PATH, name));
    }
    expect(await failureWith({ PATH })).toContain("docker is not on PATH. Install Docker with its buildx plugin");
  });

  test.each([
    [
      "no buildx",
      "echo 'docker: unknown command: docker buildx' >&2; exit 1",
      "docker buildx does not run: docker: unknown command",
    ],
    [
      "an old buildx",
      "echo github.com/docker/buildx v0.9.1-docker ed00243",
      "buildx 0.9.1 is too old: 0.26.0 or later",
    ],
  ])("%s", async (_, docker, message) => {
    expect(await failureWith({ PATH: pathWith({ docker }) })).toContain(message);
  });

  test("a full disk fails a staged build and leaves nothing, and a full cache fails none", async () => {
    const disk = scratch();
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=64k", "tmpfs", disk]);
    try {
      const fill = () => Array.from({ length: 200 }, () => appendFileSync(join(disk, "filler"), Buffer.alloc(512)));
      expect(fill).toThrow("ENOSPC");
      expect(await failureWith({ TMPDIR: disk, PULUMI_BAKE_CACHE_DIR: disk })).toMatch(
        /cannot copy .* no space left on device/,
      );
      expect(await claimed(stack)).toEqual([]);
      expect(filesIn(disk).map(([path]) => path)).toEqual([join(disk, "filler")]);
      expect(readdirSync(disk).filter((name) => name.startsWith("pulumi-bake"))).toEqual([]);

      expect((await withEnv(stack, { PULUMI_BAKE_CACHE_DIR: disk }, stack.up)).changes).toEqual({
        "app-api": "create",
      });
    } finally {
      execFileSync("umount", ["--lazy", disk]);
    }
  });
});
