// More of steps.sandbox.test.ts: build stages, triggers, and secrets on an empty builder; and a builder behind a mirror.
import { createBuilder, startBuildkitd, stopDaemons } from "../support/daemons";
import { pushBase } from "../setups/project";
import { startProxy } from "../support/proxy";
import { request } from "../support/pull";
import { REGISTRY, repository } from "../support/stack";
import { STAMP, freshStage, imageStack } from "./image-stack";

const emptyBuilder = async (config?: string) => createBuilder(await startBuildkitd(config));
afterEach(stopDaemons);

test('with cache: "max", each empty builder takes a build stage from a registry whose tags are immutable', async () => {
  const Dockerfile = `${freshStage("build")}RUN ${STAMP}\nCOPY f /\nRUN cat /stamp /f > /out\nFROM scratch\nCOPY --from=build /out /\n`;
  const tags = [`${repository((await startProxy({ immutableTags: true })).host)}:{fingerprint}`];
  const stack = await imageStack({ Dockerfile, f: "1" }, { tags, cache: "max" });
  const [stamp] = (await stack.deploy()).read("out").split("\n");
  for (const f of ["2", "3"]) {
    stack.edit({ f });
    stack.args.builder = await emptyBuilder();
    expect((await stack.deploy()).read("out")).toBe(`${stamp}\n${f}`);
  }
});

test("on an empty builder, a step that mounts a secret comes from the deployed image, until a trigger changes", async () => {
  const Dockerfile = `${freshStage()}RUN --mount=type=secret,id=key ${STAMP}\nCOPY f /\n`;
  const stack = await imageStack({ Dockerfile, f: "one" }, { secrets: { key: "first-token" }, triggers: [1] });
  const stamp = (await stack.deploy()).read("stamp");
  stack.edit({ f: "two" });
  Object.assign(stack.args, { builder: await emptyBuilder(), secrets: { key: "second-token" } });
  expect(["f", "stamp"].map((await stack.deploy()).read)).toEqual(["two", stamp]);
  Object.assign(stack.args, { builder: await emptyBuilder(), triggers: [2] });
  expect((await stack.deploy()).read("stamp")).not.toBe(stamp);
});

test("a revert after a trigger does not bring back the layers from before it", async () => {
  const stack = await imageStack(
    { Dockerfile: `${freshStage()}RUN ${STAMP}\nCOPY f /\n`, f: "one" },
    { triggers: [1] },
  );
  const unpatched = (await stack.deploy()).read("stamp");
  stack.args.triggers = [2];
  stack.edit({ f: "two" });
  const patched = (await stack.deploy()).read("stamp");
  expect(patched).not.toBe(unpatched);
  stack.edit({ f: "one" });
  expect(["f", "stamp"].map((await stack.deploy()).read)).toEqual(["one", patched]);
});

test("an image that was built while its secret's variable was unset is built again once it is set", async () => {
  const Dockerfile = `${freshStage()}RUN --mount=type=secret,id=key cat /run/secrets/key > /key || true\n`;
  const stack = await imageStack({ Dockerfile }, { secret: ["id=key,env=LICENCE_KEY"] });
  expect((await stack.deploy()).read("key")).toBe("");
  stack.env.LICENCE_KEY = "the-licence";
  expect((await stack.deploy()).read("key")).toBe("the-licence");
});

test("a tracked base image is the one that the plan saw, though the builder's mirror lags", async () => {
  const base = `${repository()}:1`;
  await pushBase(base, "old");
  const old = await request(base);
  const headers = Object.fromEntries(
    ["content-type", "docker-content-digest"].map((name) => [name, old.headers.get(name)]),
  );
  const answer = { status: 200, headers, body: await old.text() };
  const [home, mirror] = await Promise.all([
    startProxy(),
    startProxy({ intercept: ({ manifest }) => (manifest === "1" ? answer : undefined) }),
  ]);
  const builder = await emptyBuilder(
    `[registry."${home.host}"]\nmirrors = ["${mirror.host}"]\n[registry."${mirror.host}"]\nhttp = true\n`,
  );
  await pushBase(base, "patched");
  const stack = await imageStack({ Dockerfile: `FROM ${base.replace(REGISTRY, home.host)}\n` }, { builder });
  expect((await stack.deploy()).read("base")).toBe("old");
  stack.args.trackBaseImages = true;
  expect((await stack.deploy()).read("base")).toBe("patched");
});
