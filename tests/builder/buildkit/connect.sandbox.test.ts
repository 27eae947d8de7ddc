// The ways to a builder, and builders that die or hang.
import { readFileSync } from "node:fs";
import { connect, type AddressInfo } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { createBuilder, createContainerBuilder, run, startBuildkitd, startDockerd } from "../../support/daemons";
import { realRegistry, startProxy } from "../../support/proxy";
import { digestOf, pull } from "../../support/pull";
import { scratch } from "../../support/tree";
import { BASE, newTag, pushedAs, running, startRun, whenPrinted } from "./support";

const copying = { "dockerfile-inline": `FROM ${BASE}\nCOPY f /f\n` };
/** No program can be started. */
const alone = { PATH: scratch(), BUILDX_BUILDER: "" };

async function expectToPush(variables: NodeJS.ProcessEnv, builder?: string): Promise<void> {
  const tag = newTag();
  const built = await startRun(variables).build(
    scratch({ f: tag }),
    { app: { ...copying, ...pushedAs(tag) } },
    { builder },
  );
  expect([built.digest, (await pull(tag)).read("f")]).toEqual([await digestOf(tag), tag]);
}

describe("a buildkitd", () => {
  let daemon: Awaited<ReturnType<typeof startBuildkitd>>;
  beforeAll(async () => void (daemon = await startBuildkitd()));

  test("is reached by its address, by BUILDKIT_HOST and by its name in buildx, with no Docker CLI", async () => {
    await expectToPush(alone, daemon.address);
    await expectToPush({ ...alone, BUILDKIT_HOST: daemon.address });
    await expectToPush(alone, await createBuilder(daemon));
  });

  test("is reached over TLS with a client certificate, and only if both sides trust the other", async () => {
    const folder = scratch();
    const [key, cert] = ["key", "cert"].map((name) => join(folder, name)) as [string, string];
    const subject = ["-subj", "/CN=builder", "-addext", "subjectAltName=IP:127.0.0.1"];
    await run("openssl", ["req", "-x509", "-newkey", "ed25519", "-nodes", "-keyout", key, "-out", cert, ...subject]);
    const own = { key: readFileSync(key), cert: readFileSync(cert), ca: readFileSync(cert), requestCert: true };
    const server = createServer(own, (socket) => {
      const onward = connect(daemon.address.slice("unix://".length));
      for (const end of [socket, onward]) end.unref().on("error", () => {});
      socket.pipe(onward).pipe(socket);
    });
    await new Promise<void>((resolve) => server.unref().listen(0, "127.0.0.1", resolve));
    const address = `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const login = `cert=${cert}&key=${key}`;

    await expectToPush(alone, `${address}?cacert=${cert}&${login}`);
    const { describe } = startRun().buildkit;
    await expect(describe(`${address}?${login}`)).rejects.toThrow("self-signed certificate");
    await expect(describe(`${address}?cacert=${cert}&${login}&servername=other`)).rejects.toThrow("does not match");
    await expect(describe(`${address}?cacert=${cert}`)).rejects.toThrow(`the builder at ${address} does not answer`);
    server.close();
  });

  test.each([
    ["hangs", "SIGSTOP", "it was silent for 4 s (PULUMI_BAKE_BUILDER_TIMEOUT sets the wait)"],
    ["dies", "SIGKILL", "does not answer"],
  ] as const)("that %s during a step is reported as down", async (_, signal, cause) => {
    const onStatus = whenPrinted("begun", () => daemon.process.kill(signal));
    // The step is silent for longer than the builder may be.
    const app = running(`RUN sleep ${signal === "SIGSTOP" ? 5 : 0}; echo begun; sleep 8`);
    const { build } = startRun({ PULUMI_BAKE_BUILDER_TIMEOUT: "4" });
    let printed = false;
    const watch: typeof onStatus = (...args) => ((printed ||= Boolean(args[0].logs?.length)), onStatus(...args));
    const failure = await build(scratch(), { app }, { builder: daemon.address, onStatus: watch }).catch(
      (error: Error) => error,
    );
    daemon.process.kill("SIGCONT");
    expect([failure, printed]).toMatchObject([{ name: "BuilderDown", message: expect.stringContaining(cause) }, true]);
  });
});

describe.each(["classic", "containerd"] as const)("a Docker engine with the %s store", (store) => {
  let DOCKER_HOST: string;
  const docker = async (...args: string[]) =>
    (await run("docker", args, { env: { ...process.env, DOCKER_HOST } })).stdout;
  beforeAll(async () => void (DOCKER_HOST = await startDockerd({ store })));

  test("builds, and pushes with a login, with no Docker CLI", async () => {
    const proxy = await startProxy({ auth: "token" });
    const [tag, { build, buildkit }] = [newTag(proxy.host), startRun({ ...alone, DOCKER_HOST })];
    expect(await buildkit.describe(undefined)).toMatchObject({
      driver: "docker",
      containerdStore: store === "containerd",
    });
    const [root, app] = [scratch({ f: tag }), { ...running("COPY f /"), ...pushedAs(tag) }];
    await expect(build(root, { app })).rejects.toThrow(/401|denied|authoriz|authentic/i);
    const built = await build(root, { app }, { logins: [proxy.login] });
    expect(built).toMatchObject({ digest: await digestOf(tag.replace(proxy.host, realRegistry())) });
    const storedAs = (image: string) => buildkit.storedBaseConfig(image, { platforms: [], logins: [] });
    expect([(await storedAs(tag))?.variables, await storedAs(newTag())]).toEqual([["PATH", "UNIQUE"], undefined]);
  });

  test.each([undefined, "sandbox"])("loads an image of the builder %s", async (builder) => {
    const tag = newTag();
    const app = { ...copying, labels: { tag }, tags: [tag], output: [{ type: "docker" }] };
    await startRun({ ...alone, DOCKER_HOST }).build(scratch({ f: tag }), { app }, { builder });
    expect(await docker("image", "inspect", "--format={{.Config.Labels.tag}}", tag)).toBe(`${tag}\n`);
  });

  if (store === "classic") {
    test("starts a builder in a container, through buildx", async () => {
      await expectToPush({ DOCKER_HOST }, await createContainerBuilder(DOCKER_HOST));
    });
  }
});

test("a builder that needs buildx says what buildx says, or that there is no Docker CLI", async () => {
  const name = "b-without-engine";
  const instance = {
    Name: name,
    Driver: "docker-container",
    Nodes: [{ Name: "n", Endpoint: process.env.DOCKER_HOST }],
  };
  const BUILDX_CONFIG = scratch({ [`instances/${name}`]: JSON.stringify(instance) });
  await expect(startRun({ BUILDX_CONFIG }).buildkit.describe(name)).rejects.toThrow("Docker is not running");
  await expect(startRun({ ...alone, BUILDX_CONFIG }).buildkit.describe(name)).rejects.toThrow(
    "docker, which is not on PATH",
  );
});
