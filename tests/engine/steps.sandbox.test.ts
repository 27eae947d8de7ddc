// Which steps a build takes from BuildKit's real cache. The model checks the same rules on a cache in memory.
import { createBuilder, startBuildkitd } from "../support/daemons";
import { failureOf } from "../support/stack";
import { STAMP, freshStage, imageStack } from "./image-stack";

test("a step gets no secret of another stack, a preview or a failed build, and a rotation keeps its cache", async () => {
  const mounting = `RUN --mount=type=secret,id=key cp /run/secrets/key /key; ${STAMP}`;
  const files = { Dockerfile: `${freshStage()}${mounting}\nRUN ! grep -q wrong /key\nCOPY f /\n`, f: "one" };
  const [staging, production] = await Promise.all([
    imageStack(files, { secrets: { key: "staging-token" } }),
    imageStack(files, { secrets: { key: "dummy-token" }, buildOnPreview: true }),
  ]);
  expect((await staging.deploy()).read("key")).toBe("staging-token");
  expect((await production.preview()).said.app).toContain("built for the preview");
  Object.assign(production.args, { secrets: { key: "wrong-token" }, buildOnPreview: false });
  expect(await failureOf(production.up())).toContain("RUN ! grep -q wrong /key exited with 1");
  production.args.secrets = { key: "production-token" };
  const first = await production.deploy();
  expect(first.read("key")).toBe("production-token");

  production.args.secrets = { key: "rotated-token" };
  production.edit({ f: "two" });
  expect(["f", "stamp"].map((await production.deploy()).read)).toEqual(["two", first.read("stamp")]);
});

test("an empty builder takes the unchanged layers from the deployed image", async () => {
  const stack = await imageStack({ Dockerfile: `${freshStage()}RUN ${STAMP}\nCOPY f /\n`, f: "one" });
  const stamp = (await stack.deploy()).read("stamp");
  stack.edit({ f: "two" });
  stack.args.builder = await createBuilder(await startBuildkitd());
  expect(["f", "stamp"].map((await stack.deploy()).read)).toEqual(["two", stamp]);
});
