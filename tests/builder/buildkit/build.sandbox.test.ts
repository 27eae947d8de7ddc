// What a build gets through its session, and what comes back, on the sandbox's builder.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { SecretWithheld } from "../../../provider/builder/interface";
import { SourceChanged } from "../../../provider/sources";
import type { Target } from "../../../provider/target";
import { run } from "../../support/daemons";
import { realRegistry, startProxy } from "../../support/proxy";
import { digestOf, pull } from "../../support/pull";
import { scratch, writeTree } from "../../support/tree";
import { BASE, newTag, pushedAs, running, startRun, whenPrinted } from "./support";

test("an image that was not pushed can be read from the builder", async () => {
  const app = { ...running("LABEL kept=yes"), output: [{ type: "image" }] };
  const { digest, read } = await startRun().build(scratch(), { app });
  const json = async (digest: string) => JSON.parse(String(await read(digest)));
  const manifest = await json((await json(digest!)).manifests[0].digest);
  expect((await json(manifest.config.digest)).config.Labels).toEqual({ kept: "yes" });
  expect(await read(`sha256:${"0".repeat(64)}`)).toBeUndefined();
});

test("a file that changes after the plan fails the build by name, and the next build is right", async () => {
  const [root, tag] = [scratch({ Dockerfile: "FROM scratch\nCOPY f /f\n", f: "planned" }), newTag()];
  const { buildkit, plan, build } = startRun();
  const planned = await plan(root, { app: pushedAs(tag) });
  writeTree(root, { f: "changed" });
  await expect(buildkit.solve(planned)).rejects.toEqual(new SourceChanged("f"));
  expect(await digestOf(tag)).toBeUndefined();
  expect(await build(root, { app: pushedAs(tag) })).toMatchObject({ digest: await digestOf(tag) });
  expect((await pull(tag)).read("f")).toBe("changed");
});

test("an edit that keeps a file's size and time reaches the image, and only that file is sent again", async () => {
  const [root, tag] = [scratch({ Dockerfile: "FROM scratch\nCOPY a b /\n", b: "stays" }), newTag()];
  const { buildkit, plan } = startRun();
  const sent: string[] = [];
  for (const text of ["one", "two"]) {
    writeTree(root, { a: text });
    utimesSync(join(root, "a"), 1e9, 1e9);
    const request = await plan(root, { app: pushedAs(tag) });
    const context = request.snapshot.app!.context!;
    context.entries = context.entries.map((entry) => ({ ...entry, read: () => (sent.push(entry.path), entry.read()) }));
    await buildkit.solve(request);
    expect((await pull(tag)).read("a")).toBe(text);
  }
  expect(sent.sort()).toEqual(["a", "a", "b"]);
});

test("images that are mostly one folder send it once, and an image of other files leaves their stored copy alone", async () => {
  const files = ["lib/1", "lib/2", "lib/3", "lib/4", "api/f", "web/f", "docs/1", "docs/2"];
  const root = scratch(Object.fromEntries(files.map((path) => [path, path])));
  const { buildkit, plan } = startRun();
  async function sentFor(sources: string): Promise<string[]> {
    const [sent, tag] = [[] as string[], newTag()];
    const app = { ...pushedAs(tag), "dockerfile-inline": `FROM scratch\nCOPY ${sources} /\n` };
    const request = await plan(root, { app });
    const context = request.snapshot.app!.context!;
    context.entries = context.entries.map((entry) => ({ ...entry, read: () => (sent.push(entry.path), entry.read()) }));
    await buildkit.solve(request);
    if (sources.startsWith("lib")) expect((await pull(tag)).read("f")).toBe(`${sources.slice(4)}/f`);
    return sent.sort();
  }
  expect(await sentFor("lib api")).toEqual(["api/f", ...files.slice(0, 4)]);
  expect(await sentFor("docs")).toEqual(["docs/1", "docs/2"]);
  expect(await sentFor("lib web")).toEqual(["web/f"]);
});

test("a failed step rejects after its last line has arrived", async () => {
  const { build, log, statuses } = startRun();
  await expect(build(scratch(), { app: running("RUN seq 2000; exit 3") })).rejects.toThrow("exit code: 3");
  expect(log()).toMatch(/\n2000\n$/);
  const failed = statuses.flatMap(({ vertexes = [] }) => vertexes).filter(({ error }) => error);
  expect(failed[0]).toMatchObject({ name: "[2/2] RUN seq 2000; exit 3" });
});

test.each<[string, Target]>([
  ['exporter "nonsense" could not be found', { output: [{ type: "nonsense" }] }],
  ["security.insecure is not allowed", running("RUN --security=insecure true")],
  ["tag is needed", { output: [{ type: "registry" }] }],
  ['cannot use the secret "key": ENOENT', { secret: [{ id: "key", src: "absent" }] }],
  ['no SSH agent for ssh "default": SSH_AUTH_SOCK is not set', { ssh: [{ id: "default" }] }],
  ["invalid host db=nowhere", { "extra-hosts": { db: "nowhere" } }],
  ["the remote driver does not support it", { "extra-hosts": { db: "host-gateway" } }],
  ['network mode "bridge"', { network: "bridge" }],
])("a target is refused: %s", async (cause, target) => {
  const { build } = startRun({ SSH_AUTH_SOCK: "" });
  await expect(build(scratch(), { app: { ...running(), ...target } })).rejects.toThrow(cause);
});

test("cancelling one build ends it, and another on the same connection goes on", async () => {
  const [{ build }, cancel] = [startRun(), new AbortController()];
  const onStatus = whenPrinted("begun", () => cancel.abort(new Error("enough")));
  const cancelled = build(
    scratch(),
    { app: running("RUN echo begun; sleep 600") },
    { signal: cancel.signal, onStatus },
  );
  const other = build(scratch(), { app: running("RUN sleep 2") });
  await expect(cancelled).rejects.toThrow("enough");
  await expect(other).resolves.toMatchObject({ report: "" });
});

test("a step that several images have in common runs once", async () => {
  const base = running("COPY f /f", "RUN sleep 1; head -c 9 /dev/urandom | base64 > /random");
  const [root, tags, { build }] = [scratch({ f: "shared" }), [newTag(), newTag(), newTag()], startRun()];
  const app = { "dockerfile-inline": "FROM base\n", contexts: { base: "target:base" } };
  await Promise.all(tags.map((tag, index) => build(root, { [`app${index}`]: { ...app, ...pushedAs(tag) }, base })));
  const values = await Promise.all(tags.map(async (tag) => (await pull(tag)).read("random")));
  expect(new Set(values).size).toBe(1);
});

describe("secrets", () => {
  const shows = (id: string): string => `RUN --mount=type=secret,id=${id} echo "${id}=$(cat /run/secrets/${id} 2>&-)"`;

  test("each target of a build gets its own, from a file, a variable or the program, and no other", async () => {
    const { build, log } = startRun({ FROM_VARIABLE: "of-base" });
    const base = { ...running(shows("a"), shows("b")), secret: [{ id: "a", env: "FROM_VARIABLE" }, { id: "b" }] };
    const app = {
      "dockerfile-inline": ["FROM base", shows("a"), shows("b"), shows("c")].join("\n"),
      contexts: { base: "target:base" },
      secret: [{ id: "a", src: "file" }, { id: "c" }],
    };
    await build(
      scratch({ file: "of-app", b: "named" }),
      { app, base },
      { supplied: ({ id }) => (id === "c" ? "given" : undefined) },
    );
    expect(log()).toBe("a=of-base\nb=named\na=of-app\nb=\nc=given\n");
  });

  test("a step whose secret is withheld may come from the cache, but does not run", async () => {
    const [{ build, log }, root] = [startRun({ a: "value" }), scratch()];
    const app = { ...running(shows("a")), secret: [{ id: "a" }] };
    const withheldSecrets = ["a"];
    await expect(build(root, { app }, { withheldSecrets })).rejects.toEqual(new SecretWithheld("a"));
    await build(root, { app });
    await build(root, { app }, { withheldSecrets });
    expect(log()).toBe("a=value\n");
  });
});

test.each(["token", "basic"] as const)("a registry with %s logins gives a base and takes the image", async (auth) => {
  const proxy = await startProxy({ auth });
  const [base, tag] = [BASE.replace(realRegistry(), proxy.host), newTag(proxy.host)];
  const app = { "dockerfile-inline": `FROM ${base}\nLABEL unique=${randomUUID()}\n`, ...pushedAs(tag) };
  const { digest } = await startRun().build(scratch(), { app }, { logins: [proxy.login] });
  expect(await digestOf(tag.replace(proxy.host, realRegistry()))).toBe(digest);
  // With a token service, only we present the password.
  const withPassword = proxy.log.filter(({ headers }) => headers.authorization?.startsWith("Basic"));
  const fromBuilder = withPassword.filter(({ headers }) => /buildkit/i.test(headers["user-agent"] ?? ""));
  expect([withPassword.length > 0, fromBuilder.length > 0]).toEqual([true, auth === "basic"]);
  const logins = [{ ...proxy.login, password: "wrong" }];
  await expect(startRun().build(scratch(), { app }, { logins })).rejects.toThrow(/401|denied|authoriz/i);
});

test("a base image's config is read through the builder, for a platform that it has", async () => {
  const [{ buildkit, build }, tag] = [startRun(), newTag()];
  await build(scratch(), { app: { ...running("ONBUILD COPY a /"), platforms: ["linux/arm64"], ...pushedAs(tag) } });
  const configFor = (image: string, ...platforms: string[]) => buildkit.baseConfig(image, { platforms, logins: [] });
  expect(await configFor(tag, "linux/arm64", "linux/s390x")).toEqual({ onbuild: true, variables: ["PATH", "UNIQUE"] });
  expect(await configFor(tag, "linux/s390x")).toBeUndefined();
  await expect(configFor(newTag())).rejects.toThrow("not found");
});

test("a step may use the SSH agent's keys, but not remove them", async () => {
  const root = scratch();
  const env = { ...process.env, SSH_AUTH_SOCK: join(root, "agent") };
  const agent = spawn("ssh-agent", ["-D", "-a", env.SSH_AUTH_SOCK]);
  try {
    await once(agent.stdout, "data");
    await run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "the-key", "-f", join(root, "key")]);
    await run("ssh-add", [join(root, "key")], { env });
    // The step runs this machine's ssh-add, with the libraries that it loads.
    const program = (await run("sh", ["-c", "command -v ssh-add"])).stdout.trim();
    const libraries = (await run("ldd", [program])).stdout.match(/\/\S+/g)!;
    writeTree(root, Object.fromEntries([program, ...libraries].map((path) => [`tools${path}`, readFileSync(path)])));
    writeTree(root, { "tools/etc/passwd": "root:x:0:0::/:/bin/sh\n" });
    const script = `${program} -l; ${program} -T /key.pub && echo signed; ${program} -D || echo refused`;
    const app = running("COPY --chmod=755 tools key.pub /", `RUN --mount=type=ssh ${script}`);
    const { build, log } = startRun(env);
    await build(root, { app: { ...app, ssh: [{ id: "default" }] } });
    expect(log()).toMatch(/the-key.*signed.*refused/s);
    expect((await run("ssh-add", ["-l"], { env })).stdout).toContain("the-key");
  } finally {
    agent.kill();
  }
});

test("a call gives its report, and a check with warnings fails", async () => {
  const call = (call: string, ...steps: string[]) =>
    startRun().build(scratch(), { app: { ...running(...steps), call } });
  expect((await call("outline", "# COLOUR of the shed", "ARG COLOUR=red")).report).toMatch(/COLOUR +red +of the shed/);
  expect((await call("check")).report).toBe("Check complete, no warnings found.");
  await expect(call("check", "ENV a b")).rejects.toThrow(/^Check complete, 1 warning has.*LegacyKeyValueFormat/s);
});

test("with a cache, an archive and a push, each arrives, and the digest is the pushed one", async () => {
  const [root, ref, tag] = [scratch(), newTag(), newTag()];
  const app = { ...running("RUN touch /f"), "cache-to": [{ type: "registry", ref }] };
  const output: Target["output"] = [{ type: "registry" }, { type: "docker", dest: "out/image.tar" }];
  const { digest } = await startRun().build(root, { app: { ...app, tags: [tag], output } });
  expect([await digestOf(ref), await digestOf(tag)]).toEqual([expect.stringMatching(/^sha256:/), digest]);
  expect((await run("tar", ["-tf", join(root, "out/image.tar")])).stdout.split("\n")).toContain("manifest.json");
});
