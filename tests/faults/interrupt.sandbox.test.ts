// Each blow comes while one image is in a build step, one in its push and one in a retag.
import { readdirSync } from "node:fs";
import { startProxy } from "../support/proxy";
import { bakeStack } from "../support/shop";
import { defaults, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { claimed, definition, descendants, isAlive, pathWith, running, startBarrier, tiny, until } from "./support";

/** As in Pulumi's own distribution, a shell stays between the engine and the provider. */
const HOST = `node "$(node -p "require.resolve('@pulumi/pulumi/cmd/dynamic-provider')")" "$@"\nexit $?`;

const retagged = tiny();
const TMPDIR = scratch();
let proxy, repo, stack;

beforeAll(async () => {
  proxy = await startProxy();
  repo = repository(proxy.host);
  const env = { TMPDIR, PATH: pathWith({ "pulumi-resource-pulumi-nodejs": HOST }) };
  stack = await bakeStack(definition({ retag: { ...retagged, tags: [`${repo}/retag:first`] } }), {}, { env });
  await stack.up();
});

const blows = {
  // At the first, Pulumi waits for a dynamic provider's steps that are under way. A plugin is told to cancel them.
  async "Ctrl-C"({ engine, output }) {
    process.kill(engine.pid, "SIGINT");
    if (defaults.host === "plugin") return;
    await until(() => output().includes("^C received"));
    process.kill(engine.pid, "SIGINT");
  },
  "a kill of Pulumi": ({ engine }) => process.kill(engine.pid, "SIGKILL"),
  "a kill of the provider": ({ provider }) => process.kill(provider.pid, "SIGKILL"),
};

test.each(Object.keys(blows))("after %s nothing stays, the state is true, and the next up finishes", async (blow) => {
  const [barrier, tag] = [await startBarrier(), blow.replace(/\W/g, "")];
  stack.edit(
    definition({
      build: running(barrier.command, `${repo}/build:${tag}`),
      push: tiny(`${repo}/push:${tag}`),
      retag: { ...retagged, tags: [`${repo}/retag:${tag}`] },
    }),
  );
  const before = await claimed(stack);
  const hangs = ["push", "retag"].map((name) => proxy.fail(new RegExp(`^PUT .*/${name}/manifests/${tag}`), "hang"));
  let output = "";
  const listen = (text) => (output += text);
  const failure = failureOf(stack.up({ onOutput: listen, onError: listen }));
  await Promise.race([failure, Promise.all([...hangs, until(barrier.waiting)])]);

  const engine = descendants().find(
    ({ command }) => /pulumi up /.test(command) && command.includes(stack.automation.name),
  );
  const started = descendants(engine.pid);
  const provider = started.find(({ command }) => /^node .*(dynamic-provider|pulumi-resource-bake)/.test(command));
  const isBuildx = process.env.PULUMI_BAKE_BACKEND === "buildx";
  expect(started.some(({ command }) => command.includes("buildx bake"))).toBe(isBuildx);
  expect(readdirSync(TMPDIR).some((name) => name.startsWith("pulumi-bake-"))).toBe(isBuildx);
  await blows[blow]({ engine, provider, output: () => output });
  await failure;

  await until(() => !started.some(isAlive));
  await until(() => barrier.waiting() === 0);
  expect(readdirSync(TMPDIR)).toEqual([]);
  // A plugin that is cancelled still answers, and so stores the image whose tag it may have written.
  const answered = blow === "Ctrl-C" && defaults.host === "plugin";
  if (answered) expect((await stack.images())["app-push"].outputs.movedTags).toEqual([`${repo}/push:${tag}`]);
  expect(await claimed(stack, answered ? ["push"] : [])).toEqual(before);

  proxy.reset();
  barrier.open();
  // An engine that is killed leaves its lock.
  if (blow === "a kill of Pulumi") await stack.automation.cancel();
  expect(Object.keys((await stack.up()).changes).sort()).toEqual(["app-build", "app-push", "app-retag"]);
  expect(await claimed(stack)).toEqual(["build", "push", "retag"]);
});
