import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../support/daemons";
import { startProxy } from "../support/proxy";
import { scratch } from "../support/tree";

const MAIN = join(__dirname, "../../dist/provider/cli/main.js");

function doctor(attributes: string, args: string[] = [], env = {}) {
  const cwd = scratch({ "docker-bake.hcl": `target "default" {\n${attributes}\n}` });
  return run(process.execPath, [MAIN, "doctor", ...args], { cwd, env: { ...process.env, ...env } }).catch(
    (failure) => failure,
  );
}

test("a sound set-up passes each check", async () => {
  const { stdout, code } = await doctor(
    `tags = ["${process.env.REGISTRY}/doctor/a", "${process.env.REGISTRY}/doctor/b"]`,
  );
  expect(code).toBeUndefined();
  expect(stdout.trim().split("\n")).toEqual(
    [
      /definition: 1 target$/,
      /buildx: version 0\.39\.1/,
      /builder: \w+, with the \w+ driver/,
      /platforms: linux\//,
      /may push to .*doctor\/a/,
    ].map((text) => expect.stringMatching(new RegExp(`^ok .*${text.source}`))),
  );
});

test("a platform that the builder lacks and a missing login each get their mend", async () => {
  const { host } = await startProxy({ auth: "basic" });
  const { stdout, stderr, code } = await doctor(`tags = ["${host}/doctor"]\nplatforms = ["linux/sparc64"]`);
  expect([code, stderr]).toEqual([1, "2 of 5 checks failed\n"]);
  expect(stdout).toMatch(/FAIL +platforms: .*linux\/sparc64[^]*docker buildx create --append/);
  expect(stdout).toContain(`docker login ${host}`);
});

test("a builder that is not there, and a buildx that is too old or missing", async () => {
  expect((await doctor("", ["--builder", "absent"])).stdout).toMatch(
    /FAIL +builder: no builder "absent"[^]*docker buildx ls/,
  );
  const PATH = scratch();
  expect((await doctor("", [], { PATH })).stdout).toMatch(/FAIL +buildx: .*docker is not on PATH\. Install/);
  writeFileSync(join(PATH, "docker"), "#!/bin/sh\necho github.com/docker/buildx v0.10.5 86bdced\n", { mode: 0o755 });
  expect((await doctor("", [], { PATH })).stdout).toMatch(/FAIL +buildx: buildx 0\.10\.5 is too old/);
});
