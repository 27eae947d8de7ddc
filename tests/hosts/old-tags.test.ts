import { declareImage } from "../../provider/declare/image";
import { imageAt } from "../../provider/hosts/dynamic/old-tags";
import { openRun } from "../../provider/lifecycle";

const R = "127.0.0.1:5000";
const NAMES = ["api", "web", "worker"];

/** Images whose tags end in these versions, and a registry in which each repository has one digest. */
function definition(versions: string[], failing: string[] = []) {
  const asked: string[] = [];
  async function digestOf(tag: string) {
    asked.push(tag.slice(R.length + 1));
    if (failing.includes(tag)) throw new Error(failing.splice(failing.indexOf(tag), 1)[0]);
    return tag.endsWith(":moved") ? "another" : tag.replace(/:\w+$/, "");
  }
  const registry = { digestOf, inspect: async (tag) => ({ digest: await digestOf(tag) }) };
  const session = { run: openRun({ environment: {} }), registry: () => registry };
  const tagsOf = (name: string, each = versions) => each.map((version) => `${R}/${name}:${version}`);
  const specOf = (name: string) => ({
    ...declareImage(name, { values: { tags: tagsOf(name) }, secrets: [] }),
    group: { id: "app", size: NAMES.length },
  });
  const next = [...NAMES.map((name) => tagsOf(name)), [`${R}/pinned:stable`], []];
  async function lookUp(name: string, old: string[]) {
    const found = await imageAt(tagsOf(name, old), specOf(name), next, session as never);
    await new Promise(setImmediate);
    return found?.digest;
  }
  return { asked, lookUp };
}

test("one retag starts the look-ups of the siblings that have the same new tag, and none is made twice", async () => {
  const { asked, lookUp } = definition(["v2", "latest"]);
  expect(await lookUp("api", ["v1", "latest"])).toBe(`${R}/api`);
  const all = NAMES.flatMap((name) => [`${name}:v1`, `${name}:latest`]);
  expect(asked).toEqual(all);
  expect(await lookUp("web", ["v1", "latest"])).toBe(`${R}/web`);
  expect(asked).toEqual(all);
});

test("a wrong guess is neither used nor followed by another", async () => {
  const { asked, lookUp } = definition(["v2"]);
  await lookUp("api", ["v1"]);
  expect(await lookUp("web", ["moved"])).toBe("another");
  expect(asked).toEqual(["api:v1", "web:v1", "worker:v1", "web:moved"]);
});

test("a guess that failed is asked again by the image itself", async () => {
  const { lookUp } = definition(["v2"], [`${R}/web:v1`]);
  await lookUp("api", ["v1"]);
  expect(await lookUp("web", ["v1"])).toBe(`${R}/web`);
});

test("an image that keeps its tags asks for no sibling", async () => {
  const { asked, lookUp } = definition(["v1"]);
  await lookUp("api", ["v1"]);
  expect(asked).toEqual(["api:v1"]);
});

test("old tags that disagree give no image", async () => {
  expect(await definition(["v2", "latest"]).lookUp("api", ["v1", "moved"])).toBeUndefined();
});
