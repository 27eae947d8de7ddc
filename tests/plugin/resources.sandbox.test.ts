// What only the plugin does for an image, on the real engine.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { claimed, definition, descendants, running, startBarrier, tiny, until } from "../faults/support";
import { startProxy } from "../support/proxy";
import { digestOf } from "../support/pull";
import { NO_BUILDER, withEnv } from "../support/shop";
import { Echo, REGISTRY, createStack, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const host = "plugin";
const COPY = "FROM scratch\nARG A B\nCOPY f /\nLABEL a=$A b=$B\n";

test("the plan names what changed, a retag asks only about its new tag, and a saved plan holds the update", async () => {
  const proxy = await startProxy();
  const [repo, directory] = [repository(proxy.host), scratch({ Dockerfile: COPY, f: repository() })];
  const args = { directory, args: { A: "1", B: "1" }, tags: [`${repo}:1`] };
  const stack = await createStack(({ Image }) => void new Echo("deploy", new Image("app", args).ref), { host });
  const plan = join(scratch(), "plan.json");
  await stack.preview({ plan });
  await stack.up({ plan });

  args.tags = [`${repo}:2`];
  proxy.reset();
  const retag = await stack.preview({ plan, diff: true });
  expect([retag.changes, proxy.requests()]).toEqual([
    { app: "update" },
    ["GET /v2/", `HEAD /v2/${repo.split("/")[1]}/manifests/2`],
  ]);
  expect(retag.text).toContain(`"${repo}:1" => "${repo}:2"`);
  expect((await withEnv(stack, NO_BUILDER, () => stack.up({ plan }))).changes).toEqual({ app: "update" });

  args.args.A = "2";
  writeTree(directory, { f: "edited" });
  const named = [];
  const onEvent = ({ resourcePreEvent }) => named.push(...Object.keys(resourcePreEvent?.metadata.detailedDiff ?? {}));
  await stack.preview({ plan, onEvent });
  expect(named.filter((path) => path !== "value").sort()).toEqual(["args.A", "sources.f"]);
  writeTree(directory, { f: "edited after the plan" });
  expect(await failureOf(stack.up({ plan }))).toContain("violates plan");
});

test("a Target is built after what it needs, which is not pushed, and after the resource that makes its files", async () => {
  const repo = repository();
  const files = (command) =>
    definition({ test: running(command, `${repo}/test`), api: { context: "made", tags: [`${repo}/api`] } });
  const directory = scratch(files("exit 3"));
  const stack = await createStack(
    ({ Target }) => {
      const maker = new Echo("maker", "", {
        [join(directory, "made/Dockerfile")]: COPY,
        [join(directory, "made/f")]: "",
      });
      return {
        ref: new Target("api", { directory, target: "api", needs: { api: ["test"] } }, { dependsOn: maker }).ref,
      };
    },
    { host },
  );
  expect((await stack.preview()).said.api).toContain("The update fails unless a resource that comes first makes it");
  expect(await failureOf(stack.up())).toContain("RUN exit 3 exited with 3");
  expect(await digestOf(`${repo}/api:latest`)).toBeUndefined();
  writeTree(directory, files("true"));
  expect((await stack.up()).outputs.ref).toBe(`${repo}/api@${await digestOf(`${repo}/api:latest`)}`);
  expect(await digestOf(`${repo}/test:latest`)).toBeUndefined();
});

test("a tag that a failed create has moved is stored, nothing deploys the image, and the next up finishes", async () => {
  const proxy = await startProxy();
  const repo = repository(proxy.host);
  const directory = scratch(definition({ app: tiny(`${repo}:1`, `${repo}:2`) }));
  const stack = await createStack(
    ({ Bake }) => void new Echo("deploy", new Bake("app", { directory }).image("app").ref),
    { host },
  );
  void proxy.fail(/^PUT .*manifests\/2$/, 403, Infinity);
  expect(await failureOf(stack.up({ continueOnError: true }))).not.toContain("has a problem");
  expect(await stack.stored()).not.toContain("::deploy");
  const { initErrors, outputs } = (await stack.images())["app-app"];
  expect([initErrors, outputs.movedTags]).toEqual([[expect.stringContaining("403")], [`${repo}:1`]]);
  proxy.reset();
  expect((await stack.up()).changes).toEqual({ "app-app": "update", deploy: "create" });
  expect(await claimed(stack)).toEqual(["app"]);
});

test("one Ctrl-C stops a build, and so does the limit in customTimeouts", async () => {
  const barrier = await startBarrier();
  const directory = scratch(definition({ slow: running(barrier.command, `${repository()}:1`) }));
  const opts = {};
  const stack = await createStack(({ Bake }) => void new Bake("app", { directory }, opts), { host });
  const failure = failureOf(stack.up());
  await Promise.race([failure, until(barrier.waiting)]);
  const isEngine = ({ command }) => /pulumi up /.test(command) && command.includes(stack.automation.name);
  process.kill(descendants().find(isEngine).pid, "SIGINT");
  expect(await failure).toMatch(/cancel/);
  await until(() => barrier.waiting() === 0);

  opts.customTimeouts = { create: "1s" };
  expect(await failureOf(stack.up())).toContain('target "slow" was stopped after 1 s');
  expect(await stack.images()).toEqual({});
});

test("refresh and destroy need no checkout, and use the password of an up that changed nothing", async () => {
  const proxy = await startProxy({ auth: "basic" });
  const repo = repository(proxy.host);
  const directory = scratch(definition({ app: tiny(`${repo}:1`) }));
  const stack = await createStack(
    ({ Bake }) => void new Bake("app", { directory, registries: [proxy.login], deleteOnDestroy: true }),
    { host },
  );
  await stack.up();
  proxy.options.password = "rotated-password";
  await stack.up({ expectNoChanges: true });
  expect(await stack.stored()).not.toContain("-password");
  rmSync(directory, { recursive: true });
  expect((await stack.refresh({ expectNoChanges: true })).said).toEqual({});
  await stack.destroy();
  expect(await digestOf(`${repo.replace(proxy.host, REGISTRY)}:1`)).toBeUndefined();
});
