// What both back ends get from above: exporters, secrets, and the turn of a group.
import { withExportersFor } from "../../provider/builder/attempts/exporters";
import { openLimits } from "../../provider/builder/attempts/limit";
import { withSecrets } from "../../provider/builder/attempts/secrets";
import type { Job } from "../../provider/builder/backend";
import type { Target } from "../../provider/target";

const prepare = (app: Target, rest: Partial<Job> = {}) =>
  withSecrets({
    build: { directory: "/", name: "app", targets: { app } },
    secrets: { byId: {}, byVariable: {} },
    salts: {},
    ...rest,
  } as Job);

test("a secret takes the program's value by its id, or by the variable that it names", () => {
  const { supplied } = prepare({}, { secrets: { byId: { a: "one" }, byVariable: { B: "two" } } });
  expect(
    [
      { id: "a", src: "file" },
      { id: "b", env: "B" },
      { id: "c", src: "B" },
    ].map(supplied),
  ).toEqual(["one", "two", undefined]);
});

test("the credentials of a Git address become a secret, one for each host", () => {
  const contexts = {
    same: "https://me:p%40ss@git.test/b.git",
    other: "https://you:word@git.test/c.git",
    ssh: "ssh://git@git.test/d.git",
  };
  const { build, supplied } = prepare({ context: "https://me:p%40ss@git.test/a.git#main", contexts });
  expect(build.targets.app).toMatchObject({
    context: "https://git.test/a.git#main",
    contexts: { ...contexts, same: "https://git.test/b.git" },
    secret: [{ id: "GIT_AUTH_HEADER.git.test" }],
  });
  expect(build.targets.app.secret.map(supplied)).toEqual([`Basic ${btoa("me:p@ss")}`]);
});

test("a group's builds take turns, and one that is cancelled gives up its place", async () => {
  const [takeTurn, cancel, started] = [openLimits(), new AbortController(), []];
  const [limit, never] = [{ group: "g", most: 1 }, new AbortController().signal];
  const endFirst = await takeTurn(limit, never);
  const [second, third] = [cancel.signal, never].map((signal, index) =>
    takeTurn(limit, signal).then(() => started.push(index)),
  );
  await takeTurn({ group: "other", most: 1 }, never);
  cancel.abort();
  await expect(second).rejects.toThrow("aborted");
  expect(started).toEqual([]);
  endFirst();
  await third;
  expect(started).toEqual([1]);
});

test("under the docker driver, only names that no image exporter has are loaded apart", () => {
  const builder = { name: "default", driver: "docker", platforms: [], nodes: 1, nodesDown: [] };
  const push = { type: "image", push: "true", name: "127.0.0.1:1/app" };
  const archive = { type: "docker", dest: "app.tar" };
  const target = { output: [push, { type: "docker", name: "127.0.0.1:1/app,app:dev" }, archive] };
  expect(withExportersFor(builder, target).output).toEqual([push, { type: "docker", name: "app:dev" }, archive]);
  expect(withExportersFor({ ...builder, driver: "remote" }, target)).toBe(target);
});
