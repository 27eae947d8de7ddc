// The dynamic provider looks up new tags side by side, but scans each image only when the engine checks it.
import { startProxy } from "../support/proxy";
import { pull } from "../support/pull";
import { Echo, createStack, repository } from "../support/stack";
import { scratch } from "../support/tree";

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

test("the preview of a retag keeps the deploy, and asks about each new tag without waiting for another", async () => {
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
    if (proxy.requests(/manifests\/v2/).length === NAMES.length) release();
    return manifest === "v2" ? all : undefined;
  };
  TAG = "v2";
  expect(Object.keys((await stack.preview()).changes).sort()).toEqual(NAMES.map((name) => `app-${name}`));
  expect(proxy.requests(/manifests/).map((line) => line.replace(/ .*\//, " "))).toEqual(NAMES.map(() => "HEAD v2"));
});
