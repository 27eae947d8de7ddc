// The programs in the schema and on the Registry's page work with the generated SDKs, under a namespace too.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { publicationOf } from "../../../provider/hosts/plugin/schema/publication";
import { blocksOf, read } from "../../docs/pages";
import { PROJECT, run } from "../../examples/project";
import { scratch } from "../../support/tree";
import { PYTHON, addGoSdk, addPythonSdk, generateSdks } from "./generated";

const schema = JSON.parse(read("schema.json"));
const texts = [...Object.values(schema.resources).map(({ description }) => description), read("docs/_index.md")];
const programsIn = (language: string) =>
  texts.map((text) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(text)[1]);
const filesOf = (language: string, nameOf: (index: number) => string) =>
  Object.fromEntries(programsIn(language).map((text, index) => [nameOf(index), text]));

let sdks: string;
beforeAll(async () => {
  const published = { ...schema, ...publicationOf("git+https://github.com/OWNER/NAME.git", schema.version) };
  sdks = await generateSdks(join(scratch({ "schema.json": JSON.stringify(published) }), "schema.json"));
});

test("the Python programs get their ref from the manual's mocks", async () => {
  const [{ text: mocks }] = blocksOf("docs/guides/other-languages.md", "Test with mocks");
  const runs = programsIn("python").map((text) => `pulumi.runtime.test(lambda: exec(${JSON.stringify(text)}, {}))()`);
  const folder = scratch({ "test.py": [mocks, "pulumi.export = lambda _, ref: ref.apply(print)", ...runs].join("\n") });
  await addPythonSdk(sdks, folder);
  expect((await run(folder, [PYTHON, "test.py"])).match(/shop\/api@sha256:/g)).toHaveLength(texts.length);
});

test("the Go programs compile", async () => {
  const folder = scratch(filesOf("go", (index) => `example${index}/main.go`));
  await addGoSdk(sdks, folder);
  // With several packages, `go build` links nothing.
  expect(await run(folder, ["go", "build", "./..."])).toBe("");
});

test("the TypeScript programs compile, and import the SDK by its name", async () => {
  const folder = join(sdks, "nodejs");
  const { name } = require(join(folder, "package.json"));
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "node16",
    types: ["node"],
    paths: { [name]: [join(folder, "index.ts")] },
  };
  const programs = scratch({
    ...filesOf("typescript", (index) => `example${index}.ts`),
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  for (const each of [folder, programs]) symlinkSync(join(PROJECT, "node_modules"), join(each, "node_modules"));
  expect(await run(programs, [join(PROJECT, "node_modules/.bin/tsc")])).toBe("");
});
