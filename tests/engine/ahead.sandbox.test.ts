// What the dynamic provider does ahead of the engine must change nothing but the time.
import { readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import threads from "node:worker_threads";
import { startProxy } from "../support/proxy";
import { pull } from "../support/pull";
import { Echo, createStack, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const { Worker } = threads;
const NAMES = ["api", "web", "worker"];
const host = "dynamic";

const project = (repo: string) =>
  scratch({
    "docker-bake.hcl": `
      variable "TAG" { default = "v1" }
      target "default" {
        name   = app
        matrix = { app = ${JSON.stringify(NAMES)} }
        args   = { APP = app }
        tags   = ["${repo}/\${app}:\${TAG}"]
      }`,
    Dockerfile: "FROM scratch\nARG APP\nCOPY ${APP} /",
    ...Object.fromEntries(NAMES.map((name) => [`${name}/main.txt`, name])),
  });

test("in a preview the provider looks only at the files of an image that has changed", async () => {
  const directory = project(repository());
  const stack = await createStack(({ Bake }) => void new Bake("app", { directory }), { host });
  await stack.up();
  const log = join(scratch(), "looks");
  const probe = `--require ${JSON.stringify(join(__dirname, "../../tools/bench/probe.cjs"))}`;
  Object.assign(stack.env, { NODE_OPTIONS: probe, BENCH_LOOKS: log, BENCH_FOLDER: directory });
  const looks = () => [...new Set(readFileSync(log, "utf8").match(/\w+(?=\/main\.txt)/g))];
  // With one core, the program leaves all of it to the provider.
  const orAll = (names: string[]) => (availableParallelism() > 1 ? names : NAMES);

  expect((await stack.preview()).changes).toEqual({});
  expect(looks()).toEqual(orAll([]));
  rmSync(log);
  writeTree(directory, { "web/main.txt": "edited" });
  const { changes, said } = await stack.preview();
  expect([changes, said["app-web"]]).toEqual([
    { "app-web": "update" },
    expect.stringContaining("web/main.txt changed"),
  ]);
  expect(looks()).toEqual(orAll(["web"]));
  expect(await stack.stored()).not.toMatch(/outlines|nextTags/);
});

test("one thread serves all the definitions of a program, and a preview does without one that fails", async () => {
  const directories = [project(repository()), project(repository())];
  const stack = await createStack(
    ({ Bake }) => void directories.forEach((directory, index) => new Bake(`app${index}`, { directory })),
    { host },
  );
  const start = jest.spyOn(threads, "Worker").mockImplementation(() => new Worker("throw 1", { eval: true }));
  try {
    expect(Object.keys((await stack.preview()).changes)).toHaveLength(2 * (NAMES.length + 1));
    expect(start).toHaveBeenCalledTimes(availableParallelism() > 1 ? 1 : 0);
  } finally {
    start.mockRestore();
  }
});

test("an update sees the files of a resource that a transform puts before the images", async () => {
  const repo = repository();
  const directory = project(repo);
  let text = "one";
  const stack = await createStack(
    ({ Bake }) => {
      const maker = new Echo("maker", text, { [`${directory}/api/main.txt`]: text });
      const afterMaker = ({ custom, props, opts }) =>
        custom ? { props, opts: { ...opts, dependsOn: [maker] } } : undefined;
      new Bake("app", { directory }, { transforms: [afterMaker] });
    },
    { host },
  );
  await stack.up();
  text = "two";
  expect((await stack.up()).changes).toEqual({ maker: "update", "app-api": "update" });
  expect((await pull(`${repo}/api:v1`)).read("main.txt")).toBe("two");
});

test("a retag takes two requests for each image, and no look-up waits for another", async () => {
  const proxy = await startProxy();
  const directory = project(repository(proxy.host));
  let TAG = "v1";
  const stack = await createStack(
    ({ Bake }) => void new Echo("deploy", new Bake("app", { directory, variables: { TAG } }).image("worker").ref),
    { host },
  );
  await stack.up();
  proxy.reset();
  // No look-up is answered until all have arrived.
  let release: () => void;
  const all = new Promise<undefined>((done) => (release = () => done(undefined)));
  proxy.options.intercept = ({ manifest }) => {
    if (proxy.requests(/manifests\/v1/).length === NAMES.length) release();
    return manifest === "v1" ? all : undefined;
  };
  TAG = "v2";
  expect(Object.keys((await stack.up()).changes).sort()).toEqual(NAMES.map((name) => `app-${name}`));
  // A slow machine looks at an image again before it tags it.
  const requests = proxy.requests(/manifests/).filter((line) => !/^HEAD .*sha256:/.test(line));
  expect(requests.map((line) => line.replace(/ .*\//, " ")).sort()).toEqual(
    ["GET v1", "PUT v2"].flatMap((request) => NAMES.map(() => request)),
  );
});
