// Updates that follow each other, on registries with rules of their own. tests/lifecycle has many more, in memory.
import { join } from "node:path";
import { ALL, about, definition, direct } from "../faults/support";
import { startProxy } from "../support/proxy";
import { digestOf, manifestOf, pull } from "../support/pull";
import { NO_BUILDER, bakeStack, withEnv } from "../support/shop";
import { BASE_IMAGE, Echo, createStack, defaults, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const COPY = "FROM scratch\nCOPY f /f\n";

test("a rollback on immutable tags takes the old image, and a refused tag puts latest back", async () => {
  const [fixed, flaky] = [await startProxy({ immutableTags: true }), await startProxy()];
  const [versions, latest] = [repository(fixed.host), `${repository()}:latest`];
  const files = (text: string) => ({
    ...definition({
      versioned: { tags: [`${versions}:${text}`] },
      moving: { tags: [latest, `${versions.replace(fixed.host, flaky.host)}/copy`] },
    }),
    ...{ Dockerfile: COPY, f: text },
  });
  const stack = await bakeStack(files("one"));
  const first = (await stack.up()).outputs;

  stack.edit(files("two"));
  void flaky.fail(/^PUT .*manifests\/latest/, 403);
  await failureOf(stack.up(ALL));
  expect(await digestOf(latest)).toBe(first.moving);

  flaky.reset();
  stack.edit(files("one"));
  const { outputs, said } = await stack.up();
  expect([outputs, await digestOf(latest)]).toEqual([first, first.moving]);
  expect(said["app-versioned"]).toContain("rolled back");
  expect(said["app-moving"]).not.toContain("built");
  // The build marker is no tag.
  expect((await (await fetch(`http://${direct(versions).replace("/", "/v2/")}/tags/list`)).json()).tags.sort()).toEqual(
    ["one", "two"],
  );
});

test("a rename whose build fails keeps the deployed image, also with --continue-on-error", async () => {
  const [directory, tags] = [scratch({ Dockerfile: COPY, f: "x" }), [`${repository()}:v1`]];
  let name = "old";
  const stack = await createStack(({ Image }) => ({
    ref: new Echo("deploy", new Image(name, { directory, tags, deleteOnDestroy: true }).ref).out,
  }));
  const { ref } = (await stack.up()).outputs;
  name = "new";
  writeTree(directory, { Dockerfile: "FROM scratch\nCOPY missing /" });
  expect(await failureOf(stack.up(ALL))).toContain('"old" stays until the next update, since "new" failed');
  expect(await digestOf(ref)).toBeDefined();
  writeTree(directory, { Dockerfile: COPY });
  expect((await stack.up()).changes).toEqual({ new: "create", deploy: "update", old: "delete" });
});

test("a move away from a registry that refuses us builds, with a warning", async () => {
  const old = await startProxy({ auth: "basic" });
  const files = { ...definition({ app: { tags: [repository(old.host)] } }), Dockerfile: COPY, f: "x" };
  const stack = await bakeStack(files, { registries: [old.login] });
  await stack.up();
  const tag = `${repository()}:v1`;
  Object.assign(stack.args, { registries: undefined, set: { "app.tags": tag } });
  const { said, outputs } = await stack.up();
  expect(said["app-app"]).toContain("cannot copy the image from its old place");
  expect(await digestOf(tag)).toBe(outputs.app);
});

test("the same image keeps its digest and its deploy, whatever the time and a volatile variable put in its labels", async () => {
  const repo = repository();
  const stack = await bakeStack(
    {
      "docker-bake.hcl": `
        variable "COMMIT" {}
        target "default" {
          name = app
          matrix = { app = ["api", "web"] }
          args = { APP = app, COMMIT = COMMIT }
          labels = { id = uuidv4() }
          tags = ["${repo}/\${app}:latest", "${repo}/\${app}:{fingerprint}"]
        }`,
      Dockerfile:
        "FROM scratch AS all\nCOPY . /\nFROM scratch\nARG APP COMMIT\nLABEL commit=git-$COMMIT\nCOPY --from=all /$APP /f",
      ...{ api: "1", web: "1" },
    },
    { volatile: ["COMMIT"], variables: { COMMIT: "c1" }, reproducible: true },
    { deploy: "api" },
  );
  const before = (await stack.up()).outputs;
  stack.edit({ web: "2" });
  stack.args.variables = { COMMIT: "c2" };
  const { outputs, changes, said } = await stack.up();
  expect([outputs.api, changes]).toEqual([before.api, { "app-api": "update", "app-web": "update" }]);
  expect(said["app-api"]).toContain("the image is the same as the deployed one");
  expect((await pull(`${repo}/web:latest`)).config.Labels.commit).toBe("git-c2");
  const { fingerprint, tags } = (await stack.images())["app-api"].outputs;
  expect(tags[1]).toBe(`${repo}/api:${fingerprint.slice("sha256:".length).slice(0, 16)}`);
  expect([await digestOf(tags[0]), await digestOf(tags[1])]).toEqual([before.api, before.api]);
});

test("production takes what staging has built, with no builder, and its preview fails for anything else", async () => {
  const [staging, production] = [repository(), repository((await startProxy()).host)];
  const files = (repo: string) => ({
    ...definition({ api: { tags: [`${repo}/api:v1`] } }),
    Dockerfile: COPY,
    f: "tested",
  });
  const { outputs } = await (await bakeStack(files(staging), { reuse: true })).up();
  const live = await bakeStack(
    files(production),
    { reuseFrom: [`${staging}/{target}`], requireReuse: true },
    { env: NO_BUILDER },
  );
  expect((await live.up()).outputs).toEqual(outputs);
  expect(await digestOf(direct(`${production}/api:v1`))).toBe(outputs.api);
  live.edit({ f: "untested" });
  expect(await failureOf(live.preview())).toContain("requireReuse is set, and no image of these sources");
});

test("each of two outputs has its own digest", async () => {
  const [plain, annotated] = [`${repository()}:v1`, `${repository()}:v1`];
  const directory = scratch({ Dockerfile: COPY, f: "x" });
  const output = [`type=registry,name=${plain}`, `type=registry,name=${annotated},annotation.team=red`];
  const stack = await createStack(({ Image }) => ({ refs: new Image("app", { directory, output }).refs }));
  const { refs } = (await stack.up()).outputs;
  expect(refs).toEqual({
    [plain]: `${plain}@${await digestOf(plain)}`,
    [annotated]: `${annotated}@${await digestOf(annotated)}`,
  });
  expect(await manifestOf(plain)).not.toEqual(await manifestOf(annotated));
  expect((await stack.up({ refresh: true })).changes).toEqual({});
});

test("an Output means what its value does, and a Date is a trigger", async () => {
  const [tag, other] = [`${repository()}:v1`, `${repository()}:v1`];
  const targets = {
    common: { output: ["type=registry"] },
    own: { tags: [tag] },
    child: { inherits: ["common"], tags: [other] },
  };
  const directory = scratch({ ...definition(targets), Dockerfile: COPY, f: "x" });
  let day = "2026-01-01";
  const stack = await createStack(({ Bake, pulumi }) => {
    const set = { "own.push": pulumi.output(false), "common.push": false };
    // On its way to a plugin, Pulumi's SDK makes an empty object of a Date.
    const triggers = [defaults.host === "plugin" ? day : new Date(day)];
    new Bake("app", { directory, targets: ["own", "child"], set, triggers });
  });
  await stack.up();
  expect([await digestOf(tag), await digestOf(other)]).toEqual([undefined, undefined]);
  day = "2026-01-02";
  expect((await stack.preview()).said["app-own"]).toContain("a trigger changed");
});

describe("a preview", () => {
  test("says what will fail, and fails under strict", async () => {
    const files = {
      Dockerfile: "FROM scratch AS runtime\nCOPY rnu.sh /\nRUN --mount=type=secret,id=npm true",
      "run.sh": "",
    };
    const stack = await bakeStack({ ...definition({ app: {} }), ...files }, { secrets: { nmp: "plum-7731" } });
    const { said } = await stack.preview();
    expect(said["app-app"]).toMatch(/Dockerfile:2: COPY reads rnu\.sh.*did you mean "run\.sh"/);
    expect(said["app-app"]).toContain('no target mounts the secret "nmp"; did you mean "npm"?');
    stack.args.strict = true;
    expect(await failureOf(stack.preview())).toContain("Dockerfile:2");
    stack.edit(definition({ app: { context: "job" } }));
    expect(await failureOf(stack.preview())).toContain('docker-bake.json:1: the context "job" is not a folder');
  });

  test("builds under buildOnPreview, but not with a secret that is not known yet", async () => {
    const [directory, tag] = [scratch(), `${repository()}:v1`];
    const step = (command: string) => `FROM ${BASE_IMAGE}\nRUN ${command} # ${tag}\n`;
    writeTree(directory, {
      "plain/Dockerfile": step("mkae"),
      "keyed/Dockerfile": step("--mount=type=secret,id=key cp /run/secrets/key /f || true"),
    });
    const stack = await createStack(({ Image }) => {
      const secrets = { key: new Echo("key", "late").out };
      new Image("plain", { directory: join(directory, "plain"), buildOnPreview: true, tags: [`${tag}-plain`] });
      new Image("keyed", { directory: join(directory, "keyed"), buildOnPreview: true, secrets, tags: [tag] });
    });
    expect(await failureOf(stack.preview())).toContain("Dockerfile:2: RUN mkae");
    writeTree(directory, { "plain/Dockerfile": step("true") });
    expect((await stack.preview()).said.keyed).toContain('not built in this preview, as the secret "key"');
    expect(await digestOf(`${tag}-plain`)).toBeUndefined();
    expect((await stack.up()).said.plain).toContain("1 of 1 steps cached");
    expect((await pull(tag)).read("f")).toBe("late");
  });
});

test("a missing login fails before the build, and a builder that is down is explained once", async () => {
  const locked = await startProxy({ auth: "basic" });
  const dockerfile = { "dockerfile-inline": `FROM ${BASE_IMAGE}\nRUN false` };
  const stack = await bakeStack(definition({ a: { ...dockerfile, tags: [repository(locked.host)] } }));
  expect(about(await failureOf(stack.up()), "a")).toContain(`docker login ${locked.host}`);
  stack.edit(definition({ a: dockerfile, b: dockerfile }));
  const text = await withEnv(stack, NO_BUILDER, () => failureOf(stack.up(ALL)));
  expect(text).toContain('no builder "none-such"');
  expect(["a", "b"].filter((name) => text.includes(`target "${name}" was not built either`))).toHaveLength(1);
});
