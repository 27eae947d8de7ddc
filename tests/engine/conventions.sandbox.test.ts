// Pulumi's own options and flags, on one stack.
import { pull } from "../support/pull";
import { NO_BUILDER, shopFiles, withEnv } from "../support/shop";
import { createStack, defaults, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const isPlugin = defaults.host === "plugin";
const repo = repository();
const directory = scratch(shopFiles(repo));
let [name, variables, optionsOf] = [
  "app",
  {},
  (pulumi): object => ({ parent: new pulumi.ComponentResource("test:index:Shop", "shop") }),
];
let stack;
const urnOf = async (image: string) => (await stack.images())[image].urn;

beforeAll(async () => {
  stack = await createStack(
    ({ Bake, pulumi }) => void new Bake(name, { directory, variables, deleteOnDestroy: true }, optionsOf(pulumi)),
  );
});

test("parent: images are children of the Bake, and their messages are on their own rows", async () => {
  const { said, statuses } = await stack.up();
  const { type, urn } = (await stack.images())["app-api"];
  expect(type).toBe(isPlugin ? "bake:index:Image" : "pulumi-nodejs:dynamic/bake:Image");
  expect(urn).toContain(`::test:index:Shop$bake:index:Bake$${type}::app-api`);
  if (!isPlugin) expect((await stack.images())["app-api"].outputs.__run.urn).toBe(urn);
  expect(said["app-api"]).toMatch(/^built and pushed/);
  expect(statuses).toContain("pushing layers");
});

test("aliases: a Bake that is renamed and moved keeps its images", async () => {
  const parent = (await urnOf("app-api")).replace(/\$bake.*/, "::shop");
  [name, optionsOf] = ["next", () => ({ aliases: [{ name: "app", parent }] })];
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({ shop: "delete" });
  expect(Object.keys(await stack.images()).sort()).toEqual(["next-api", "next-web"]);
});

test("ignoreChanges on the Bake holds its images' sources and tags; --expect-no-changes sees them otherwise", async () => {
  writeTree(directory, { "api/main": "api 2\n", "web/main": "web 2\n" });
  [variables, optionsOf] = [{ TAG: "v2" }, () => ({ ignoreChanges: ["sources", "tags"] })];
  await stack.up({ expectNoChanges: true });
  [variables, optionsOf] = [{}, () => ({})];
  expect(await failureOf(stack.preview({ expectNoChanges: true }))).toContain("no changes were expected");
});

test("--target builds only that image, and the other stays due", async () => {
  expect((await stack.up({ target: [await urnOf("next-api")] })).changes).toEqual({ "next-api": "update" });
  expect((await pull(`${repo}/web:v1`)).read("app/main")).toBe("web 1\n");
  expect((await stack.up({ refresh: true })).changes).toEqual({ "next-web": "update" });
});

test("transforms and transformations reach an image's attributes", async () => {
  const label = (target: string, value: string) => (resource) =>
    resource.name === target ? { props: { ...resource.props, labels: { by: value } }, opts: resource.opts } : undefined;
  const [api, web] = [label("next-api", "transform"), label("next-web", "transformation")];
  // Transformations run in the program, which never sees the children of a plugin's component.
  optionsOf = () => (isPlugin ? { transforms: [api, web] } : { transforms: [api], transformations: [web] });
  await stack.up();
  expect((await pull(`${repo}/api:v1`)).config.Labels).toEqual({ by: "transform" });
  expect((await pull(`${repo}/web:v1`)).config.Labels).toEqual({ by: "transformation" });
});

test("protect stops a destroy, and retainOnDelete outranks deleteOnDestroy", async () => {
  optionsOf = () => ({ protect: true });
  await stack.up();
  expect(await failureOf(stack.destroy())).toMatch(/next-(api|web).*protect/s);
  optionsOf = () => ({ retainOnDelete: true });
  await stack.up();
  await stack.destroy();
  expect((await pull(`${repo}/api:v1`)).read("app/main")).toBe("api 2\n");
});
