// Jobs on the real builder, with no engine. The built code runs here, since its guardian is a program of its own.
import { join } from "node:path";
import { running, tiny } from "../faults/support";
import { startProxy } from "../support/proxy";
import { PROJECT, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { jobOf } from "./support";

const { runJob } = require(join(PROJECT, "dist/provider/buildx"));

/** Jobs in one directory are built in one call. */
function run(name: string, target: object, rest = {}, directory = scratch()) {
  return runJob(jobOf(name, {}, { build: { directory, name, targets: { [name]: target } }, ...rest }));
}

afterEach(() => delete process.env.PULUMI_BAKE_STALL_TIMEOUT);

test("a step that two jobs share shows neither the secret of the other", async () => {
  const [directory, log] = [scratch(), []];
  const target = { ...running("--mount=type=secret,id=key echo key=$(cat /run/secrets/key)"), secret: [{ id: "key" }] };
  const watch = ({ text }) => text.startsWith("  | key=") && log.push(text);
  const options = (key: string) => ({ secrets: { byId: { key }, byVariable: {} }, hidden: [key], watch });
  await Promise.all(["first", "second"].map((name) => run(name, target, options(`${name}-value`), directory)));
  expect([...new Set(log)]).toEqual(["  | key=[secret]"]);
});

test("a target whose cache export may fail is finished, though another of its call fails", async () => {
  const [proxy, directory] = [await startProxy(), scratch()];
  void proxy.fail(/./, 403);
  const cache = { type: "registry", ref: `${repository(proxy.host)}/cache`, "ignore-error": "true" };
  const good = { ...tiny(`${repository()}/good`), output: [{ type: "registry" }], "cache-to": [cache] };
  const [built] = await Promise.all([
    run("good", good, {}, directory),
    failureOf(run("bad", running("false"), {}, directory)),
  ]);
  expect([built.pushSeen, proxy.log.length > 0]).toEqual([true, true]);
});

test("a hang of a base image's registry, of a token service or of a cache's registry is ended", async () => {
  process.env.PULUMI_BAKE_STALL_TIMEOUT = "5";
  const [silent, gated] = [await startProxy(), await startProxy({ auth: "token" })];
  void silent.fail(/./, "hang");
  void gated.fail(/\/token/, "hang");
  const targets = {
    base: { "dockerfile-inline": `FROM ${repository(silent.host)}/base` },
    token: { ...tiny(`${repository(gated.host)}/app`), output: [{ type: "registry" }] },
    cache: { ...tiny(), "cache-to": [{ type: "registry", ref: `${repository(silent.host)}/cache` }] },
  };
  const failures = Object.entries(targets).map(([name, target]) =>
    failureOf(run(name, target, { logins: [gated.login] })),
  );
  expect(await Promise.all(failures)).toEqual(
    ["load metadata for", "(auth|exporting to image)", "exporting cache"].map((step) =>
      expect.stringMatching(new RegExp(`^at .*${step}[^]*no progress for 5 s`)),
    ),
  );
});

test.each(["soon", "0", "9999999"])("a stall timeout of %s is refused", async (value) => {
  process.env.PULUMI_BAKE_STALL_TIMEOUT = value;
  expect(await failureOf(run("app", tiny()))).toContain("PULUMI_BAKE_STALL_TIMEOUT must be a number of seconds");
});
