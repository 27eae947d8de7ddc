// Builders other than the sandbox's own.
import { createBuilder, run, startBuildkitd, startDockerd } from "../support/daemons";
import { digestOf, pull, pullAll } from "../support/pull";
import { bakeStack } from "../support/shop";
import { BASE_IMAGE, repository } from "../support/stack";

const project = (attributes: string) => ({
  "docker-bake.hcl": `target "default" {\n${attributes}\n}`,
  Dockerfile: `FROM ${BASE_IMAGE}\nARG TARGETARCH\nRUN echo $TARGETARCH > /arch; cat /proc/sys/kernel/random/uuid > /id\nCOPY f /`,
  f: "1",
});

test("one up builds two platforms on a builder of two nodes, each doing its own", async () => {
  const nodes = [await startBuildkitd(), await startBuildkitd()];
  const platforms = ["linux/amd64", "linux/arm64"];
  const builder = await createBuilder(...nodes.map(({ address }, index) => ({ address, platform: platforms[index] })));
  const tag = `${repository()}/app:v1`;
  const stack = await bakeStack(project(`tags = ["${tag}"]\nplatforms = ${JSON.stringify(platforms)}`), { builder });
  const { outputs } = await stack.up();

  expect(outputs.default).toBe(await digestOf(tag));
  expect((await pullAll(tag)).map(({ read }) => read("arch")).sort()).toEqual(["amd64\n", "arm64\n"]);
  expect(Object.keys((await stack.images())["app-default"].outputs.platformDigests).sort()).toEqual(platforms);
  const stepsRunBy = async (node) =>
    (await run("docker", ["buildx", "du", "--verbose", "--builder", await createBuilder(node)])).stdout.match(
      /exec .*\/arch/g,
    );
  expect([await stepsRunBy(nodes[0]), await stepsRunBy(nodes[1])]).toEqual([
    [expect.any(String)],
    [expect.any(String)],
  ]);
});

test("a fresh builder rebuilds from a registry cache", async () => {
  const repo = repository();
  const cache = `["type=registry,ref=${repo}/cache"]`;
  const stack = await bakeStack(project(`tags = ["${repo}/app"]\ncache-from = ${cache}\ncache-to = ${cache}`));
  await stack.up();
  const id = (await pull(`${repo}/app:latest`)).read("id");
  stack.args.builder = await createBuilder(await startBuildkitd());
  stack.edit({ f: "2" });
  expect((await stack.up()).said["app-default"]).toContain("1 of 2 steps cached");
  expect(["id", "f"].map((await pull(`${repo}/app:latest`)).read)).toEqual([id, "2"]);
});

describe("with a Docker engine", () => {
  let host: string;
  beforeAll(async () => (host = await startDockerd()));
  const inEngine = async (tag: string) =>
    (await run("docker", ["--host", host, "images", "--quiet", tag])).stdout !== "";

  test("load puts the image there, besides pushing it, and a new tag builds it again", async () => {
    const tag = `${repository()}/app:v1`;
    const stack = await bakeStack(
      project(`tags = ["${tag}", "local:one"]`),
      { load: true },
      { env: { DOCKER_HOST: host } },
    );
    expect((await stack.up()).outputs.default).toBe(await digestOf(tag));
    expect([await inEngine(tag), await inEngine("local:one")]).toEqual([true, true]);
    stack.args.set = { "default.tags": ["local:two"] };
    expect((await stack.up()).said["app-default"]).toContain("rebuild: its tags need writing");
    expect(await inEngine("local:two")).toBe(true);
  });

  test("its own builder builds and pushes", async () => {
    const tag = `${repository()}/app:v1`;
    const files = { ...project(`tags = ["${tag}"]`), Dockerfile: `FROM ${BASE_IMAGE}\nCOPY f /` };
    const stack = await bakeStack(files, {}, { env: { DOCKER_HOST: host, BUILDX_BUILDER: "default" } });
    expect((await stack.up()).outputs.default).toBe(await digestOf(tag));
    expect((await pull(tag)).read("f")).toBe("1");
  });
});
