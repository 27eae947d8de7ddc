// The README and Getting started, exactly as they are printed. languages.long.sandbox.test.ts has Python and Go.
import { run } from "../examples/project";
import { digestOf, pull } from "../support/pull";
import { scratch, writeTree } from "../support/tree";
import { MANUAL, blockOf, blocksOf } from "./pages";
import { packedCheckout, startReader } from "./reader";

jest.setTimeout(900_000);

const [START, INSTALL] = ["docs/guides/getting-started.md", "docs/guides/install.md"];
const NODE_PROJECT = [...blocksOf(START, "2. Make the project"), ...blocksOf(INSTALL, "The npm package")];

let checkout: Promise<string>;
const readerIn = async (root: string) => startReader(root, await (checkout ??= packedCheckout()));

test("the README's Bake file and program give its plan", async () => {
  const service = (name) => ({ [`${name}/Dockerfile`]: "FROM scratch\nCOPY main.js /\n", [`${name}/main.js`]: name });
  const root = scratch({ ...service("api"), ...service("web") });
  const { follow, type, registry } = await readerIn(root);
  await follow([...NODE_PROJECT, blockOf("README.md", "hcl"), blockOf("README.md", "ts")]);
  await type("pulumi up --skip-preview");
  const ref = (await type("pulumi stack output api")).trim();
  expect(ref).toBe(`${registry}/api@${await digestOf(`${registry}/api:v1`)}`);
  const edit = { language: "sh", text: "echo >> ../api/main.js && pulumi preview" };
  expect(await follow([edit, blockOf("README.md", "text")])).not.toMatch(/app-web +update/);

  // One recipe, in the project that is there now.
  await type(`pulumi stack init strict && pulumi config set --path 'pulumi:disable-default-providers[0]' '*'`);
  await expect(type("pulumi preview")).rejects.toThrow("must use an explicit provider");
  writeTree(root, { "infra/index.ts": blockOf("docs/guides/recipes.md", "ts", "Disable default providers").text });
  expect(await type("pulumi preview")).toMatch(/Image app-api +create/);
});

test.each([
  ["ts", [...NODE_PROJECT, blockOf(START, "ts")]],
  [
    "yaml",
    [
      blockOf(START, "yaml"),
      ...blocksOf(INSTALL, "The plugin on one machine"),
      { language: "sh", text: "cd infra && pulumi stack init dev" },
    ],
  ],
])("getting started in %s goes from an empty folder to two images, an edit and a retag", async (_, project) => {
  const { follow, registry } = await readerIn(scratch());
  await follow([
    ...blocksOf(START, "1. Describe the images"),
    ...project,
    ...blocksOf(START, "4. Deploy", "5. Edit a file", "6. Change the tag"),
  ]);
  expect((await pull(`${registry}/shop/web:v2`)).read("www/index.html")).toBe("<h1>Sale</h1>\n");
  expect((await pull(`${registry}/shop/api:v2`)).read("www/index.html")).toContain("stock");
});

test("actionlint finds nothing in the workflow", async () => {
  const workflows = MANUAL.flatMap((page) => blocksOf(page)).filter(({ text }) => /^jobs:/m.test(text));
  expect(workflows).toHaveLength(1);
  expect(await run(scratch({ "a.yml": workflows[0].text }), ["actionlint", "-no-color", "a.yml"])).toBe("");
});
