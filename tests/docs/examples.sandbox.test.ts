// The examples of the docs, exactly as they are printed.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run } from "../examples/project";
import { digestOf, pull } from "../support/pull";
import { scratch, writeTree } from "../support/tree";
import { MANUAL, ROOT, blocksOf } from "./pages";
import { packedCheckout, startReader } from "./reader";

jest.setTimeout(900_000);

let checkout: Promise<string>;
const readerIn = async (root: string) => startReader(root, await (checkout ??= packedCheckout()));

/** Stands for the user's own repository. */
function quickstart(): string {
  const root = scratch();
  cpSync(join(ROOT, "examples/quickstart"), root, { recursive: true });
  for (const file of ["index.ts", "tsconfig.json"]) rmSync(join(root, file));
  return root;
}

test("the README plans a repository, deploys it, and names an edited file", async () => {
  const root = quickstart();
  const { follow, type, registry } = await readerIn(root);
  const plan = await follow(blocksOf("README.md", "Plan your own repository"));
  for (const target of ["api", "web", "worker"]) expect(plan).toMatch(new RegExp(`Image app-${target} +create`));

  const deploy = blocksOf("README.md", "Deploy it");
  await follow(deploy.slice(0, -1));
  const ref = `${registry}/api@${await digestOf(`${registry}/api:v1`)}`;
  expect((await type("pulumi stack output image")).trim()).toBe(ref);
  await follow([{ language: "sh", text: "echo >> ../services/api/start && pulumi preview" }, deploy.at(-1)]);

  // One recipe, in the project that is there now.
  const [recipe] = blocksOf("docs/guides/recipes.md", "Disable default providers");
  await type(`pulumi stack init strict && pulumi config set --path 'pulumi:disable-default-providers[0]' '*'`);
  await expect(type("pulumi preview")).rejects.toThrow("must use an explicit provider");
  writeTree(root, { "infra/index.ts": recipe.text });
  expect(await type("pulumi preview")).toMatch(/Image app-api +create/);
});

test("the README deploys a repository from YAML", async () => {
  const { follow, type, registry } = await readerIn(quickstart());
  await follow(blocksOf("README.md", "In Python, Go, .NET, Java or YAML"));
  const ref = `${registry}/api@${await digestOf(`${registry}/api:v1`)}`;
  expect((await type("pulumi stack output image")).trim()).toBe(ref);
});

test("getting started goes from an empty folder to two images, an edit and a retag", async () => {
  const { follow, registry } = await readerIn(scratch());
  await follow(blocksOf("docs/guides/getting-started.md"));
  expect((await pull(`${registry}/shop/web:v2`)).read("www/index.html")).toBe("<h1>Sale</h1>\n");
  expect((await pull(`${registry}/shop/api:v2`)).read("www/index.html")).toContain("stock");
});

test("actionlint finds nothing in the workflows", async () => {
  const workflows = MANUAL.flatMap((page) => blocksOf(page)).filter(({ text }) => /^jobs:/m.test(text));
  expect(workflows).toHaveLength(3);
  const files = Object.fromEntries(workflows.map(({ text }, index) => [`${index}.yml`, text]));
  expect(await run(scratch(files), ["actionlint", "-no-color", ...Object.keys(files)])).toBe("");
});
