// Other builders than the sandbox's own, and the oldest buildx.
import { createServer } from "node:net";
import { join } from "node:path";
import { running, tiny } from "../faults/support";
import { createBuilder, run, startBuildkitd, startDockerd, withOldestBuildx } from "../support/daemons";
import { startProxy } from "../support/proxy";
import { digestOf } from "../support/pull";
import { BASE_IMAGE, REGISTRY, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { BACKENDS, runsOn, writeTwins } from "./builds";

const PUSH = { output: [{ type: "registry" }] };
const BASE = { "dockerfile-inline": "FROM scratch\nENV SOURCE=a\nCOPY <<END /a\nEND\nONBUILD COPY notes /\n" };
const INHERITED = { onbuild: true, variables: ["PATH", "SOURCE"] };

/** The config of a base image whose registry does not answer us. */
function baseConfigOf({ builder }: ReturnType<ReturnType<typeof runsOn>>, image: string, query = {}) {
  const fromRegistry = () => Promise.reject(new Error("no answer"));
  return builder
    .baseConfig(image, { platforms: [], logins: [], pull: false, fromRegistry, ...query })
    .catch(() => undefined);
}

describe.each(BACKENDS)("%s", (backend) => {
  const startRun = runsOn(backend);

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
        expect.stringMatching(/^the builder NAMED does not answer.*; start it, or set `builder` to another$/),
        expect.stringMatching(/^the builder NAMED does not answer: it was silent for 3 s/),
      ]);
    });

    test("says so if it is Docker itself, or if there is no such builder", async () => {
      const { build } = startRun({ DOCKER_HOST: `unix://${scratch()}/socket` });
      const failureOn = (builder: string) => failureOf(build(scratch(), { app: tiny() }, { builder }));
      expect(await failureOn("default")).toMatch(/^Docker is not running; start it/);
      expect(await failureOn("typo")).toContain('no builder "typo"');
    });
  });

  test("a base image is read as the builder sees it, through its mirror", async () => {
    const [run, origin, name] = [startRun(), await startProxy(), repository()];
    void origin.fail(/./, "reset");
    await run.build(scratch(), { base: { ...BASE, ...PUSH, tags: [name] } });
    const builder = await createBuilder(
      await startBuildkitd(`[registry."${origin.host}"]\nmirrors = ["${REGISTRY}"]\n`),
    );
    const { nativePlatform } = await run.builder.capabilities(await run.plan(scratch(), { app: tiny() }, { builder }));
    const mirrored = (image: string) =>
      baseConfigOf(run, image.replace(REGISTRY, origin.host), { builder, platforms: ["linux/s390x", nativePlatform] });
    expect(await Promise.all([name, BASE_IMAGE, `${name}:absent`].map(mirrored))).toEqual([
      INHERITED,
      expect.objectContaining({ onbuild: false }),
      undefined,
    ]);
  });

  test("the address of a buildkitd serves as a builder", async () => {
    const { address } = await startBuildkitd();
    const target = { "dockerfile-inline": "FROM scratch\nCOPY f /\n" };
    expect(await startRun().fileOf(scratch({ f: "one" }), target, { builder: address })).toBe("one");
  });

  describe.each([
    ["the classic store", { store: "classic" }],
    ["the containerd store", { store: "containerd" }],
    ["Docker 20.10", { old: true }],
  ] as const)("the docker driver with %s", (title, options) => {
    let engine: NodeJS.ProcessEnv;
    beforeAll(async () => (engine = { DOCKER_HOST: await startDockerd(options), BUILDX_BUILDER: "default" }));

    test.each(backend === "buildx" ? [false, true] : [false])(
      "pushes and loads, and gives the registry's digest (oldest buildx: %s)",
      async (oldest) => {
        const [{ build }, directory] = [startRun({ ...engine, ...(oldest && withOldestBuildx()) }), scratch()];
        const names = [repository(), repository()];
        const output = [{ type: "image", push: "true" }, { type: "docker" }];
        const target = (name: string) => {
          writeTwins(directory, { [name.slice(-8)]: name });
          return {
            "dockerfile-inline": `FROM scratch\nCOPY ${name.slice(-8)} /`,
            tags: [`${name}:1`, `${name}:2`],
            output,
          };
        };
        const built = await Promise.all(names.map((name) => build(directory, { app: target(name) })));
        const rewriting = { args: { SOURCE_DATE_EPOCH: "0" }, output: [{ ...output[0], "rewrite-timestamp": "true" }] };
        const warnings = [];
        const watch = ({ kind, text }) => kind === "warning" && warnings.push(text);
        const app = { ...target(names[0]), ...rewriting, tags: [`${names[0]}:3`], labels: { a: "b" } };
        const alone = await build(directory, { app }, { watch });
        expect(warnings).toEqual([expect.stringContaining("cannot rewrite the times of files")]);
        const held = await Promise.all([`${names[0]}:2`, `${names[1]}:2`, `${names[0]}:3`].map(digestOf));
        expect([...built, alone].map(({ digest }) => digest)).toEqual(held);
        await run("docker", ["image", "inspect", `${names[0]}:1`], { env: { ...process.env, ...engine } });
      },
    );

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

    test("loads an image that another builder has built", async () => {
      const [name, builder] = [repository(), process.env.BUILDX_BUILDER];
      await startRun(engine).build(scratch(), { app: { ...tiny(name), output: [{ type: "docker" }] } }, { builder });
      await run("docker", ["image", "inspect", name], { env: { ...process.env, ...engine } });
    });

    test("shows an image that is not pushed, if it says that it can", async () => {
      const { builder, plan } = startRun(engine);
      // Docker 20.10 knows no here-documents.
      const directory = scratch({ Dockerfile: "FROM scratch\nCOPY Dockerfile /\n" });
      const request = await plan(directory, { app: { tags: [repository()], ...PUSH } }, { push: "no" });
      const showsImage = title.includes("containerd");
      expect(await builder.capabilities(request)).toMatchObject({
        pushesByDigest: false,
        showsImage,
        exportsCache: showsImage,
      });
      const { digest, read } = await builder.build(request);
      if (showsImage) expect(JSON.parse(`${await read(digest)}`)).toHaveProperty("mediaType");
    });

    test("reads a base image from the engine's own store", async () => {
      const [run, name] = [startRun(engine), repository()];
      expect(await baseConfigOf(run, name)).toBeUndefined();
      await run.build(
        scratch({ Dockerfile: "FROM scratch\nENV SOURCE=a\nCOPY Dockerfile /\nONBUILD COPY notes /\n" }),
        { base: { tags: [name] } },
      );
      expect(await baseConfigOf(run, name)).toEqual(INHERITED);
    });
  });
});

test("the oldest buildx pushes, reads its image, and names a failed step", async () => {
  const [{ build }, name] = [runsOn("buildx")(withOldestBuildx()), repository()];
  const pushed = await build(scratch(), { app: { ...tiny(name), ...PUSH } });
  expect(pushed.digest).toBe(await digestOf(`${name}:latest`));
  expect(JSON.parse(`${await pushed.read(pushed.digest)}`)).toHaveProperty("manifests");
  expect(await failureOf(build(scratch(), { app: running("false") }))).toBe("app (inline):3: RUN false exited with 1");
});
