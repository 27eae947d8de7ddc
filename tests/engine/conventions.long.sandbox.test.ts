// Pulumi's own options and flags. Each test starts from the same deployed stack.
import { checkpoint } from "../support/checkpoint";
import { pull } from "../support/pull";
import { NO_BUILDER, shopFiles, withEnv } from "../support/shop";
import { createStack, defaults, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const isPlugin = defaults.host === "plugin";
const repo = repository();
const directory = scratch(shopFiles(repo));
const PROGRAM = { name: "app", hasParent: true, variables: {}, options: {} as object };
const program = { ...PROGRAM };
let stack, first, restore;
const urnOf = async (image: string) => (await stack.images())[image].urn;
const editBoth = () => writeTree(directory, { "api/main": "api 2\n", "web/main": "web 2\n" });

beforeAll(async () => {
  stack = await createStack(({ Bake, pulumi }) => {
    const { name, hasParent, variables, options } = program;
    const parent = hasParent ? new pulumi.ComponentResource("test:index:Shop", "shop") : undefined;
    new Bake(name, { directory, variables, deleteOnDestroy: true }, { parent, ...options });
  });
  first = await stack.up();
  restore = await checkpoint({ ...stack, directory });
});
afterEach(async () => {
  Object.assign(program, PROGRAM);
  await restore();
});

test("parent: images are children of the Bake, and their messages are on their own rows", async () => {
  const { said, statuses } = first;
  const { type, urn } = (await stack.images())["app-api"];
  expect(type).toBe(isPlugin ? "bake:index:Image" : "pulumi-nodejs:dynamic/bake:Image");
  expect(urn).toContain(`::test:index:Shop$bake:index:Bake$${type}::app-api`);
  if (!isPlugin) expect((await stack.images())["app-api"].outputs.__run.urn).toBe(urn);
  expect(said["app-api"]).toMatch(/^built and pushed/);
  expect(statuses).toContain("pushing layers");
});

test("aliases: a Bake that is renamed and moved keeps its images", async () => {
  const parent = (await urnOf("app-api")).replace(/\$bake.*/, "::shop");
  Object.assign(program, { name: "next", hasParent: false, options: { aliases: [{ name: "app", parent }] } });
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({ shop: "delete" });
  expect(Object.keys(await stack.images()).sort()).toEqual(["next-api", "next-web"]);
});

test("ignoreChanges on the Bake holds its images' sources and tags; --expect-no-changes sees them otherwise", async () => {
  editBoth();
  Object.assign(program, { variables: { TAG: "v2" }, options: { ignoreChanges: ["sources", "tags"] } });
  await stack.up({ expectNoChanges: true });
  Object.assign(program, PROGRAM);
  expect(await failureOf(stack.preview({ expectNoChanges: true }))).toContain("no changes were expected");
});

test("--target builds only that image, and the other stays due", async () => {
  editBoth();
  expect((await stack.up({ target: [await urnOf("app-api")] })).changes).toEqual({ "app-api": "update" });
  expect((await pull(`${repo}/web:v1`)).read("app/main")).toBe("web 1\n");
  expect((await stack.up({ refresh: true })).changes).toEqual({ "app-web": "update" });
});

test("transforms and transformations reach an image's attributes", async () => {
  const label = (target: string, value: string) => (resource) =>
    resource.name === target ? { props: { ...resource.props, labels: { by: value } }, opts: resource.opts } : undefined;
  const [api, web] = [label("app-api", "transform"), label("app-web", "transformation")];
  // Transformations run in the program, which never sees the children of a plugin's component.
  program.options = isPlugin ? { transforms: [api, web] } : { transforms: [api], transformations: [web] };
  await stack.up();
  expect((await pull(`${repo}/api:v1`)).config.Labels).toEqual({ by: "transform" });
  expect((await pull(`${repo}/web:v1`)).config.Labels).toEqual({ by: "transformation" });
});

test("protect stops a destroy, and retainOnDelete outranks deleteOnDestroy", async () => {
  program.options = { protect: true };
  await stack.up();
  expect(await failureOf(stack.destroy())).toMatch(/app-(api|web).*protect/s);
  program.options = { retainOnDelete: true };
  await stack.up();
  await stack.destroy();
  expect((await pull(`${repo}/api:v1`)).read("app/main")).toBe("api 1\n");
});
