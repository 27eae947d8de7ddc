// The manual's programs in Python and Go, with generated SDKs. They run inline, as the sandbox has no host for them.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../examples/project";
import { PYTHON, addGoSdk, addPythonSdk, buildGo, generateSdks } from "../plugin/sdks/generated";
import { digestOf, pull } from "../support/pull";
import { scratch, writeTree } from "../support/tree";
import { blockOf, blocksOf } from "./pages";
import { packedCheckout, startReader } from "./reader";

jest.setTimeout(900_000);

const START = "docs/guides/getting-started.md";
let checkout: string, sdks: string;
beforeAll(async () => {
  [checkout, sdks] = await Promise.all([packedCheckout(), generateSdks()]);
});

/** Each readies the program in a folder, and gives the command that stands for `pulumi up`. */
const LANGUAGES = {
  async python(folder: string) {
    await addPythonSdk(sdks, folder);
    copyFileSync(join(__dirname, "../plugin/operate.py"), join(folder, "operate.py"));
    return '"$PYTHON_WITH_PULUMI" operate.py up';
  },
  async go(folder: string) {
    await addGoSdk(sdks, folder);
    copyFileSync(join(__dirname, "../plugin/operate.go"), join(folder, "operate.go"));
    await buildGo(folder);
    return "./program up";
  },
};

/** The repository of Getting started, with a program in `infra/` and the plugin installed. */
async function projectWith(language: keyof typeof LANGUAGES, program: string) {
  const root = scratch({
    "infra/Pulumi.yaml": `name: ${language}\nruntime: ${language}\n`,
    [`infra/${language === "go" ? "main.go" : "__main__.py"}`]: program,
  });
  const reader = startReader(root, checkout);
  await reader.follow([
    ...blocksOf(START, "1. Describe the images"),
    ...blocksOf("docs/guides/install.md", "The plugin on one machine"),
  ]);
  await reader.type("cd infra && pulumi stack init dev");
  return { ...reader, root, up: await LANGUAGES[language](join(root, "infra")) };
}

test.each(["python", "go"] as const)("getting started in %s deploys, rebuilds and retags", async (language) => {
  const { follow, registry, up } = await projectWith(language, blockOf(START, language).text);
  const steps = blocksOf(START, "4. Deploy", "5. Edit a file", "6. Change the tag");
  await follow(steps.map((block) => ({ ...block, text: block.text.replace("pulumi up", up) })));
  expect((await pull(`${registry}/shop/web:v2`)).read("www/index.html")).toBe("<h1>Sale</h1>\n");
});

test("the Python program with a list in `set` builds both platforms", async () => {
  const { type, up } = await projectWith("python", blockOf("docs/guides/other-languages.md", "python").text);
  await type(up);
  const state = await type("pulumi stack export");
  for (const platform of ["amd64", "arm64"]) expect(state).toContain(`"linux/${platform}": "sha256:`);
});

test("the Python program for CI warns of nothing, and a new commit rebuilds nothing", async () => {
  const { type, registry, root, up } = await projectWith("python", blockOf("docs/guides/ci.md", "python").text);
  writeTree(root, {
    "docker-bake.hcl": `variable "COMMIT" {}
      target "api" {
        args   = { SERVICE = "api" }
        labels = { revision = COMMIT }
        tags   = ["${registry}/api:v1"]
      }`,
  });
  expect(await type(`COMMIT=one ${up}`)).not.toContain("warning");
  const ref = `${registry}/api@${await digestOf(`${registry}/api:v1`)}`;
  expect(await type(`COMMIT=two ${up}`)).not.toContain("rebuild");
  expect(await type("pulumi stack output api")).toContain(ref);
});

test("the Python program for ECR gives its image the repository's tag and login", async () => {
  const folder = scratch({
    "program.py": blockOf("docs/guides/recipes.md", "python", "ECR with immutable tags").text,
    "check.py": `import json, runpy, pulumi

class Mocks(pulumi.runtime.Mocks):
    def new_resource(self, args):
        if args.typ == "bake:index:Target":
            print(json.dumps(args.inputs))
        return args.name, {"repositoryUrl": "127.0.0.1:5000/api", "registryId": "1", "ref": ""}

    def call(self, args):
        return {"userName": "AWS", "password": "plum"}

pulumi.runtime.set_mocks(Mocks())
pulumi.runtime.test(lambda: runpy.run_path("program.py") and None)()
`,
  });
  await addPythonSdk(sdks, folder);
  const { dependencies } = require("../examples/packages/package.json");
  const aws = `pulumi-aws==${dependencies["@pulumi/aws"]}`;
  await run(folder, [PYTHON, "-m", "pip", "install", "--no-deps", "--no-compile", "--target=.", aws]);
  const printed = await run(folder, [PYTHON, "check.py"]);
  expect(JSON.parse(printed).set).toEqual({ "api.tags": "127.0.0.1:5000/api:{fingerprint}" });
  for (const text of ['"address": "127.0.0.1:5000/api"', '"username": "AWS"', '"plum"'])
    expect(printed).toContain(text);
});
