import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, startDockerd, stopDaemons } from "../support/daemons";
import { startProxy } from "../support/proxy";
import { scratch } from "../support/tree";
import { MAIN } from "./support";

afterAll(stopDaemons);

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
      /back end: BuildKit's API, because nothing needs buildx/,
      /builder: \w+, with the \w+ driver/,
      /platforms: linux\//,
      /may push to .*doctor\/a.*and 1 more/,
    ].map((text) => expect.stringMatching(new RegExp(`^ok .*${text.source}`))),
  );
});

test("a platform that the builder lacks and a missing login each come with their fix", async () => {
  const { host } = await startProxy({ auth: "basic" });
  const { stdout, stderr, code } = await doctor(`tags = ["${host}/doctor"]\nplatforms = ["linux/sparc64"]`);
  expect([code, stderr]).toEqual([1, "2 of 5 checks failed\n"]);
  expect(stdout).toMatch(/FAIL +platforms: .*linux\/sparc64[^]*docker buildx create --append/);
  expect(stdout).toContain(`docker login ${host}`);
});

test("a builder that is not there, and a buildx that is too old or missing", async () => {
  expect((await doctor("", ["--builder", "absent"])).stdout).toMatch(
    /FAIL +back end: .*no builder "absent".*docker buildx ls/,
  );
  const [PATH, local] = [scratch(), 'output = ["type=local,dest=out"]'];
  expect((await doctor(local)).stdout).toMatch(
    /ok +back end: buildx 0\.39\.1, because target "default" has an `output`/,
  );
  expect((await doctor(local, [], { PATH })).stdout).toMatch(
    /FAIL +back end: .*`output`.*docker is not on PATH\. Install/,
  );
  writeFileSync(join(PATH, "docker"), "#!/bin/sh\necho github.com/docker/buildx v0.10.5 86bdced\n", { mode: 0o755 });
  expect((await doctor(local, [], { PATH })).stdout).toMatch(/FAIL +back end: .*buildx 0\.10\.5 is too old/);
});

test("with no definition here, it says where one is", async () => {
  const cwd = join(scratch({ "docker-bake.hcl": 'target "default" {}', "infra/index.ts": "" }), "infra");
  const { stdout } = await run(process.execPath, [MAIN, "doctor"], { cwd }).catch((failure) => failure);
  expect(stdout).toMatch(/FAIL +definition: no definition[^]*pass -C \.\.\nok +back end/);
});

test("images that copy a whole workspace get a note, which fails nothing", async () => {
  const cwd = scratch({
    "docker-bake.hcl": 'target "api" {}\ntarget "web" {}',
    Dockerfile: "FROM scratch\nCOPY . .",
    "package.json": '{ "workspaces": ["apps/*"] }',
    "apps/api/package.json": '{ "scripts": { "prepare": "tsc" } }',
    "apps/web/package.json": "{}",
  });
  const { stdout } = await run(process.execPath, [MAIN, "doctor", "api", "web"], { cwd });
  expect(stdout).toMatch(/^note +2 images copy a whole workspace[^]*web: \["package:apps\/web"\]/m);
  expect(stdout).toContain("install scripts, which may fail without their sources: apps/api.");
});

test.each(["classic", "containerd"] as const)(
  "the docker driver's limits with the %s store are buildx's",
  async (store) => {
    const env = { ...process.env, DOCKER_HOST: await startDockerd({ store }), BUILDX_BUILDER: "default" };
    const name = `${process.env.REGISTRY}/doctor/${store}`;
    const target = {
      plain: {
        "cache-to": ["type=inline"],
        attest: ["type=provenance,disabled=true"],
        output: ["type=local,dest=out"],
      },
      cache: { "cache-to": ["type=local,dest=cache"] },
      platforms: { platforms: ["linux/amd64", "linux/arm64"] },
      attest: { attest: ["type=provenance"] },
      index: { annotations: ["manifest,index:a=b"] },
      oci: { output: ["type=oci,dest=oci.tar"] },
      tar: { output: ["type=docker,dest=docker.tar"] },
      digest: { output: [`type=image,name=${name},push=true,push-by-digest=true`] },
    };
    const cwd = scratch({
      "docker-bake.json": JSON.stringify({ target }),
      Dockerfile: "FROM scratch\nCOPY Dockerfile /",
    });
    const refused = [];
    for (const each of Object.keys(target)) {
      await run("docker", ["buildx", "bake", each], { cwd, env }).catch(() => refused.push(each));
    }
    // A builder that refused nothing, or everything, would show nothing of the limits.
    expect([0, Object.keys(target).length]).not.toContain(refused.length);
    const { stdout } = await run(process.execPath, [MAIN, "doctor", "*"], { cwd, env }).catch((failure) => failure);
    expect(Array.from(stdout.matchAll(/^ +- .*, for (\w+)$/gm), ([, each]) => each)).toEqual(refused);
    expect(stdout).toContain(`FAIL  driver: with the ${store} image store`);
  },
);
