// Other builders than the sandbox's own, and the oldest buildx.
import { createServer } from "node:net";
import { join } from "node:path";
import { running, startBarrier, tiny, until } from "../../faults/support";
import { createBuilder, run, startBuildkitd, startDockerd, withOldestBuildx } from "../../support/daemons";
import { startProxy } from "../../support/proxy";
import { digestOf } from "../../support/pull";
import { BASE_IMAGE, REGISTRY, failureOf, repository } from "../../support/stack";
import { scratch } from "../../support/tree";
import { startRun, writeTwins } from "./builds";

const PUSH = { output: [{ type: "registry" }] };
const BASE = { "dockerfile-inline": "FROM scratch\nENV SOURCE=a\nCOPY <<END /a\nEND\nONBUILD COPY notes /\n" };
const BEQUEST = { onbuild: true, variables: ["PATH", "SOURCE"] };

describe("a builder that is down", () => {
  async function errorOf(listen: (path: string) => void, variables = {}) {
    const path = join(scratch(), "socket");
    const [{ build }, builder] = [startRun(variables), await createBuilder({ address: `unix://${path}` })];
    listen(path);
    const failing = () => build(scratch(), { app: tiny() }, { builder }).catch((error) => error);
    const [first, second] = await Promise.all([failing(), failing()]);
    expect([first.name, first === second]).toEqual(["BuilderDown", true]);
    return first.message.replace(`"${builder}" (remote, unix://${path})`, "NAMED");
  }

  test("is one error that names it, whether it refuses or stays silent", async () => {
    const server = createServer((socket) => socket.on("error", () => undefined).resume());
    const errors = [errorOf(() => {}), errorOf((path) => server.listen(path), { PULUMI_BAKE_BUILDER_TIMEOUT: "3" })];
    expect(await Promise.all(errors).finally(() => server.close())).toEqual([
      "the builder NAMED does not answer; start it, or set `builder` to another",
      expect.stringMatching(/^the builder NAMED does not answer: it was silent for 3 s/),
    ]);
  });

  test("says so if it is Docker itself, or if there is no such builder", async () => {
    const { buildx } = startRun({ DOCKER_HOST: `unix://${scratch()}/socket` });
    expect(await failureOf(buildx.builder("default"))).toMatch(/^Docker is not running; start it/);
    expect(await failureOf(buildx.builder("typo"))).toContain('no builder "typo" found');
  });
});

test("a base image is read as the builder sees it, through its mirror", async () => {
  const [{ buildx, build }, origin, name] = [startRun(), await startProxy(), repository()];
  void origin.fail(/./, "reset");
  await build(scratch(), { base: { ...BASE, ...PUSH, tags: [name] } });
  const builder = await createBuilder(await startBuildkitd(`[registry."${origin.host}"]\nmirrors = ["${REGISTRY}"]\n`));
  const baseConfigOf = (image: string) =>
    buildx.baseConfigOf(image.replace(REGISTRY, origin.host), {
      builder,
      platforms: ["linux/s390x", local],
      logins: [],
    });
  const [local] = (await buildx.builder(builder)).platforms;
  expect(await Promise.all([name, BASE_IMAGE, `${name}:absent`].map(baseConfigOf))).toEqual([
    BEQUEST,
    expect.objectContaining({ onbuild: false }),
    undefined,
  ]);
  expect(await buildx.storedBaseConfigOf(name, builder)).toBeUndefined();
});

test("with the oldest buildx a job ends when it is done, and another's failure does not fail it", async () => {
  const [{ build, buildx }, barrier, directory, name] = [
    startRun(withOldestBuildx()),
    await startBarrier(),
    scratch(),
    repository(),
  ];
  const other = await startBarrier();
  expect(await buildx.version()).toBe("0.26.0");
  const slow = build(directory, { slow: running(other.command) });
  const failure = failureOf(build(directory, { failing: running(`${barrier.command} && false`) }));
  const fast = await build(directory, { fast: { ...tiny(name), ...PUSH } });
  expect(fast.digest).toBe(await digestOf(`${name}:latest`));
  expect(JSON.parse(`${await fast.read(fast.digest)}`)).toHaveProperty("manifests");
  await until(() => barrier.waiting() && other.waiting());
  barrier.open();
  expect(await failure).toMatch(/^failing \(inline\):3: RUN .* exited with 1/);
  other.open();
  await slow;
});

describe.each([
  ["the classic store", { store: "classic" }],
  ["the containerd store", { store: "containerd" }],
  ["Docker 20.10", { old: true }],
] as const)("the docker driver with %s", (title, options) => {
  let engine: NodeJS.ProcessEnv;
  beforeAll(async () => (engine = { DOCKER_HOST: await startDockerd(options), BUILDX_BUILDER: "default" }));

  test.each([false, true])("pushes and loads, and gives the registry's digest (oldest buildx: %s)", async (oldest) => {
    const [{ build }, directory] = [startRun({ ...engine, ...(oldest && withOldestBuildx()) }), scratch()];
    const [barrier, names] = [await startBarrier(), [repository(), repository()]];
    const output = [{ type: "image", push: "true" }, { type: "docker" }];
    const target = (name: string) => {
      writeTwins(directory, { [name.slice(-8)]: name });
      return {
        "dockerfile-inline": `FROM scratch\nCOPY ${name.slice(-8)} /`,
        tags: [`${name}:1`, `${name}:2`],
        output,
      };
    };
    const waiting = `FROM scratch\nADD ${barrier.command.split(" ").at(-1)} /f`;
    const slow = build(directory, { slow: { "dockerfile-inline": waiting } });
    // Docker 20.10 does not show which export is whose, so there the jobs of a call end together.
    if ("old" in options) barrier.open();
    const built = await Promise.all(names.map((name) => build(directory, { app: target(name) })));
    barrier.open();
    await slow;
    const rewriting = { args: { SOURCE_DATE_EPOCH: "0" }, output: [{ ...output[0], "rewrite-timestamp": "true" }] };
    const warnings = [];
    const watch = ({ kind, text }) => kind === "warning" && warnings.push(text);
    const app = { ...target(names[0]), ...rewriting, tags: [`${names[0]}:3`], labels: { a: "b" } };
    const alone = await build(directory, { app }, { watch });
    expect(warnings).toEqual([expect.stringContaining("cannot rewrite the times of files")]);
    const held = await Promise.all([`${names[0]}:2`, `${names[1]}:2`, `${names[0]}:3`].map(digestOf));
    expect([...built, alone].map(({ digest }) => digest)).toEqual(held);
    await run("docker", ["image", "inspect", `${names[0]}:1`], { env: { ...process.env, ...engine } });
  });

  test("gets the twins of a file and of the Dockerfile", async () => {
    const root = scratch();
    for (const [source, text] of [
      ["a", "one"],
      ["b", "one"],
      ["b", "two"],
    ]) {
      writeTwins(root, {
        "app/Dockerfile": `FROM scratch\nCOPY dir/a dir/b /\nCOPY dir/${source} /f\n`,
        "app/dir/a": `a ${text}`,
        "app/dir/b": `b ${text}`,
      });
      expect(await startRun(engine).fileOf(root, { context: "app" })).toBe(`${source} ${text}`);
    }
  });

  test("has an image that another builder loads as soon as its job ends", async () => {
    const [{ build }, barrier, directory, name] = [startRun(engine), await startBarrier(), scratch(), repository()];
    const builder = process.env.BUILDX_BUILDER;
    const slow = build(directory, { slow: running(barrier.command) }, { builder });
    await build(directory, { app: { ...tiny(name), output: [{ type: "docker" }] } }, { builder });
    await run("docker", ["image", "inspect", name], { env: { ...process.env, ...engine } }).finally(barrier.open);
    await slow;
  });

  test("reads a base image from the engine's own store", async () => {
    const [{ buildx, build }, name] = [startRun(engine), repository()];
    expect(await buildx.builder(undefined)).toMatchObject({
      driver: "docker",
      containerdStore: title.includes("containerd"),
    });
    expect(await buildx.storedBaseConfigOf(name)).toBeUndefined();
    await build(scratch({ Dockerfile: "FROM scratch\nENV SOURCE=a\nCOPY Dockerfile /\nONBUILD COPY notes /\n" }), {
      base: { tags: [name] },
    });
    expect(await buildx.baseConfigOf(name, { platforms: [], logins: [] })).toEqual(BEQUEST);
  });
});
