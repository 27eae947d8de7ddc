import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { checkpoint } from "../support/checkpoint";
import { startProxy } from "../support/proxy";
import { digestOf, manifestOf, moveTag, pull, pullAll } from "../support/pull";
import { NO_BUILDER, bakeStack, shopFiles, shopStack, withEnv } from "../support/shop";
import { BASE_IMAGE, REGISTRY, createStack, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

test("a rotated secret or password is no change, and the next build and push use the new one", async () => {
  const proxy = await startProxy({ auth: "token" });
  const repo = repository(proxy.host);
  const stack = await bakeStack(
    {
      "docker-bake.hcl": `target "default" {\n tags = ["${repo}/app"]\n secret = ["id=npm,src=absent"]\n}`,
      Dockerfile: `FROM ${BASE_IMAGE}\nRUN --mount=type=secret,id=npm rev /run/secrets/npm > /reversed`,
    },
    { secrets: { npm: "first-token" }, registries: [proxy.login], triggers: [1] },
  );
  const reversed = async () => (await pull(`${repo.replace(proxy.host, REGISTRY)}/app:latest`)).read("reversed").trim();
  await stack.up();
  expect(await reversed()).toBe("nekot-tsrif");
  proxy.options.password = "rotated-password";
  Object.assign(stack.args, { secrets: { npm: "second-token" }, registries: [proxy.login] });
  expect((await stack.up()).changes).toEqual({});

  stack.args.triggers = [2];
  expect((await stack.up()).said["app-default"]).toMatch(/rebuild: a trigger changed\n.*0 of 1 steps cached/);
  expect(await reversed()).toBe("nekot-dnoces");
  expect(await stack.stored()).not.toMatch(/second-token|rotated-password/);
});

test("needs builds an image only after its test has passed, and selects that test", async () => {
  const repo = repository();
  const stack = await bakeStack(
    {
      "docker-bake.hcl": `target "api" {\n target = "api"\n tags = ["${repo}/api"]\n}\ntarget "test" { target = "test" }`,
      Dockerfile: `FROM ${BASE_IMAGE} AS test\nCOPY check /\nRUN sh /check\nFROM scratch AS api\nCOPY main /`,
      check: "exit 1",
      main: "1",
    },
    { targets: ["api"], needs: { api: ["test"] } },
  );
  expect(await failureOf(stack.up())).toContain("Dockerfile:3: RUN sh /check exited with 1");
  expect(await digestOf(`${repo}/api:latest`)).toBeUndefined();
  stack.edit({ check: "exit 0" });
  expect((await stack.up()).changes).toEqual({ "app-api": "create", "app-test": "create" });
  stack.edit({ check: "true" });
  expect((await stack.up()).changes).toEqual({ "app-test": "update" });
});

test("concurrency holds", async () => {
  // Each step notes its start and its end in one cache mount, which the last image then holds.
  // Its path is random, since BuildKit takes steps that differ only in a cache mount's id to be equal.
  const [repo, folder] = [repository(), `/${randomUUID()}`];
  const [mount, log] = [`--mount=type=cache,target=${folder}`, `${folder}/log`];
  const stack = await bakeStack(
    {
      "docker-bake.hcl": `
        target "busy" {
          name = "busy\${n}"
          matrix = { n = range(5) }
          target = "busy"
          args = { N = n }
        }
        target "tally" { tags = ["${repo}/tally"] }`,
      Dockerfile: `FROM ${BASE_IMAGE} AS busy\nARG N\nRUN ${mount} echo 1 >> ${log}; sleep 1; echo -1 >> ${log}\nFROM ${BASE_IMAGE}\nRUN ${mount} cp ${log} /`,
    },
    { targets: ["tally"], needs: { tally: ["busy"] }, concurrency: 2 },
  );
  await stack.up();
  let running = 0;
  const counts = (await pull(`${repo}/tally:latest`))
    .read("log")
    .trim()
    .split("\n")
    .map((step) => (running += Number(step)));
  expect([counts.length, Math.max(...counts)]).toEqual([10, 2]);
});

test("builder names the builder, and a change of it is only stored", async () => {
  const shop = await shopStack({ targets: ["api"], builder: process.env.BUILDX_BUILDER });
  await withEnv(shop, NO_BUILDER, shop.up);
  shop.args.builder = "absent";
  expect((await shop.up()).said["app-api"]).toContain("no rebuild: builder: sandbox → absent");
  shop.edit({ "api/main": "2" });
  expect(await failureOf(shop.up())).toMatch(/no builder "absent"/);
});

test("the first build's platform is kept where the definition names none", async () => {
  const shop = await shopStack({ targets: ["api"] });
  await shop.up();
  // As if the first deploy had come from a machine of the other architecture.
  const state = await shop.automation.exportStack();
  const { outputs } = state.deployment.resources.find(({ urn }) => urn.endsWith("::app-api"));
  const other = outputs.builtPlatform === "linux/amd64" ? "linux/arm64" : "linux/amd64";
  outputs.builtPlatform = other;
  await shop.automation.importStack(state);
  shop.edit({ "api/main": "2" });
  await shop.up();
  expect((await pullAll(`${shop.repo}/api:v1`)).map(({ platform }) => platform)).toEqual([other]);
});

test("with reuse, a second stack adopts the pushed digest, unless content or a trigger differs", async () => {
  const staging = await shopStack({ reuse: true });
  const { outputs } = await staging.up();
  const production = await bakeStack(shopFiles(staging.repo), { reuse: true, variables: { TAG: "live" } });
  const adopted = await withEnv(production, NO_BUILDER, production.up);
  expect([adopted.outputs, adopted.said["app-api"]]).toEqual([outputs, expect.stringMatching(/^reused in/)]);
  expect(await digestOf(`${staging.repo}/api:live`)).toBe(outputs.api);

  production.edit({ "api/main": "2" });
  expect((await production.up()).said["app-api"]).toContain("built and pushed");
  production.args.triggers = ["key 2"];
  expect((await production.up()).said["app-web"]).toContain("built and pushed");
});

describe("targets that push nothing", () => {
  const repo = repository();
  const files = {
    "docker-bake.hcl": `
      target "export" { output = ["out"] }
      target "cached" { output = ["type=cacheonly"] }
      target "lint" { call = "check" }
      target "bare" { tags = ["myapp:dev"] }
      target "mixed" { tags = ["myapp:mixed", "${repo}/mixed"] }
      target "unset" { tags = ["${repo}/unset"] }`,
    Dockerfile: "FROM scratch\nCOPY f /",
    f: "1",
  };
  const all = ["bare", "cached", "export", "lint", "mixed", "unset"];
  let stack, said, pushed, restore;
  beforeAll(async () => {
    stack = await bakeStack(files, { targets: ["*"], set: { "unset.push": false } });
    ({ said } = await stack.up());
    pushed = [await digestOf(`${repo}/mixed:latest`), await digestOf(`${repo}/unset:latest`)];
    restore = await checkpoint(stack);
  });
  afterEach(() => restore());

  test("run, and a bare name is built, not pushed, with a warning", async () => {
    expect(readFileSync(join(stack.directory, "out/f"), "utf8")).toBe("1");
    expect(said["app-lint"]).toContain("Check complete, no warnings found");
    expect(said["app-bare"]).toMatch(/myapp:dev names no registry, so it is built but not pushed/);
    expect(pushed).toEqual([expect.any(String), undefined]);
    expect((await stack.preview()).changes).toEqual({});
  });

  test("run again when their inputs change", async () => {
    stack.edit({ f: "2" });
    expect((await stack.up()).changes).toEqual(Object.fromEntries(all.map((name) => [`app-${name}`, "update"])));
    expect(readFileSync(join(stack.directory, "out/f"), "utf8")).toBe("2");
  });

  test("a refresh sees a missing export, and the next up writes it", async () => {
    rmSync(join(stack.directory, "out"), { recursive: true });
    await stack.refresh();
    expect((await stack.up()).changes).toEqual({ "app-export": "update" });
    expect(existsSync(join(stack.directory, "out/f"))).toBe(true);
  });

  test("one that is to be pushed after all is built", async () => {
    delete stack.args.set;
    expect((await stack.up()).said["app-unset"]).toContain("rebuild: it was not pushed before");
    expect(await digestOf(`${repo}/unset:latest`)).toBeDefined();
  });

  test("a check that finds something fails, with its report", async () => {
    stack.args.targets = ["lint"];
    stack.edit({ Dockerfile: "FROM scratch as lower\nCOPY f /" });
    expect(await failureOf(stack.up())).toMatch(/target "lint" failed[^]*FromAsCasing/);
  });
});

describe("Compose", () => {
  const repo = repository();
  const files = {
    "compose.yaml": `
      services:
        api:
          image: ${repo}/api:v1
          build: { context: ., secrets: [listed, dotenv], tags: ["${repo}/api:v1", "${repo}/api:extra"] }
        helper:
          build: { context: ., tags: ["${repo}/helper:v1"] }
        debug: { image: "${repo}/debug", build: ., profiles: [debug] }
        db: { image: "${repo}/postgres" }
      secrets:
        listed: { environment: UNSET_ANYWHERE }
        dotenv: { environment: FROM_FILE }`.replaceAll("\n      ", "\n"),
    Dockerfile: `FROM ${BASE_IMAGE}\nCOPY f /\nRUN --mount=type=secret,id=listed --mount=type=secret,id=other --mount=type=secret,id=dotenv cat /run/secrets/* > /mounted || true`,
    ".env": "FROM_FILE=dotenv,",
    f: "1",
  };
  async function composeStack(args) {
    const directory = scratch(files);
    const stack = await createStack(({ Compose }) => void new Compose("app", { directory, ...args }));
    return { ...stack, directory };
  }

  let first;
  beforeAll(async () => (first = await (await composeStack({ secrets: { listed: "yes!", other: "no!!" } })).up()));

  test("pushes services that have an image, and gives each only the secrets that it lists", async () => {
    const { changes, said } = first;
    expect(changes).toEqual({ app: "create", "app-api": "create", "app-helper": "create" });
    expect((await pull(`${repo}/api:v1`)).read("mounted")).toBe("dotenv,yes!");
    expect(said.app).toMatch(/helper.*image/);
    expect(await digestOf(`${repo}/helper:v1`)).toBeUndefined();
  });

  test("pullFirst adopts the image that is there, and builds the one that is not", async () => {
    const [digest, args] = [await digestOf(`${repo}/api:v1`), { services: ["api", "debug"], pullFirst: true }];
    const stack = await composeStack(args);
    writeTree(stack.directory, { f: "2" });
    const [{ digest: other }] = (await manifestOf(`${repo}/api:v1`)).manifests;
    await moveTag(`${repo}/api:extra`, `${repo}/api@${other}`);
    await stack.up();
    expect((await stack.images())["app-api"].outputs.digest).toBe(digest);
    expect((await pull(`${repo}/debug:latest`)).read("f")).toBe("2");
    args.pullFirst = false;
    expect((await stack.preview()).said["app-api"]).toContain("rebuild: the image was pulled, not built");
  });
});

describe("deleteOnDestroy", () => {
  async function imageStack(tag: string) {
    const directory = scratch({ Dockerfile: `FROM scratch\nLABEL repository=${tag.replace(/:\w+$/, "")}` });
    const state = { name: "one", args: { directory, tags: [tag], deleteOnDestroy: true, reuse: true } };
    const stack = await createStack(({ Image }) => ({ ref: new Image(state.name, state.args).ref }));
    return Object.assign(state, stack);
  }

  test("keeps the image through a rename and a replacement, and deletes it with its last user", async () => {
    const tag = `${repository()}/app:v1`;
    const stack = await imageStack(tag);
    const { ref } = (await stack.up()).outputs;
    stack.name = "two";
    expect((await stack.up()).changes).toEqual({ one: "delete", two: "create" });
    expect(await digestOf(tag)).toBe(ref.split("@")[1]);
    await stack.up({ replace: [(await stack.images()).two.urn] });
    expect(await digestOf(tag)).toBe(ref.split("@")[1]);
    await stack.destroy();
    expect([await digestOf(tag), await digestOf(ref)]).toEqual([undefined, undefined]);
  });

  test("keeps an image that another stack uses, or a renamed resource that lacks the option", async () => {
    const repo = `${repository()}/app`;
    const [first, second] = [await imageStack(`${repo}:a`), await imageStack(`${repo}:b`)];
    const { ref } = (await first.up()).outputs;
    expect((await second.up()).outputs.ref).toBe(ref);
    expect((await second.destroy()).text).toContain(`${ref} stays`);
    Object.assign(first, { name: "two" }).args.deleteOnDestroy = false;
    await first.up();
    expect(await digestOf(`${repo}:a`)).toBe(ref.split("@")[1]);
  });
});
