// The packed package, and its install by npm. others.long.sandbox.test.ts has pnpm and Git.
import { readFileSync, readdirSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { PAGES, linksOf } from "../docs/pages";
import { PROJECT, run } from "../examples/project";
import { MANIFEST } from "./package";
import { SOURCES, projectOf, testInstall } from "./suite";

testInstall("npm", "tarball", ["TypeScript, CommonJS", "JavaScript, ESM"]);

describe("the tarball", () => {
  test.each([
    ["publint", ["run", "--strict"]],
    ["attw", ["--profile", "strict", "--no-definitely-typed", "--"]],
  ])("passes %s", async (tool, flags) => {
    const printed = await run(PROJECT, [`node_modules/.bin/${tool}`, ...flags, await SOURCES.tarball()]);
    expect(printed).toMatch(/All good|No problems found|Suggestions:/);
  });

  test("holds the compiled sources, the manual and little else", async () => {
    const listing = await run(PROJECT, ["tar", "-tzf", await SOURCES.tarball()]);
    const files = listing
      .trim()
      .split("\n")
      .map((line) => line.replace(/^package\//, ""));
    const isCompiled = (file) => /^dist\/(sdk|provider)\/.*\.(js|d\.ts)$/.test(file);
    const isManual = (file) => /^(docs|examples)\//.test(file) && !file.includes("node_modules");
    expect(files.filter((file) => !isCompiled(file) && !isManual(file)).sort()).toEqual([
      "CHANGELOG.md",
      "LICENSE",
      "README.md",
      "package.json",
      "schema.json",
      "yamlfile.schema.json",
    ]);
    // The links of the installed manual lead somewhere.
    const isPacked = ({ path }) => files.some((file) => `${file}/`.startsWith(`${path}/`));
    expect(PAGES.flatMap(linksOf).filter((link) => !isPacked(link))).toEqual([]);
    for (const path of Object.values(MANIFEST.exports)) expect(files).toContain(path.slice(2));
  });

  test("depends on what its code and its types load, and on nothing more", async () => {
    const dist = join(await projectOf("npm", "tarball"), "node_modules/pulumi-bake/dist");
    const scripts = readdirSync(dist, { recursive: true }).filter((file) => /\.(js|d\.ts)$/.test(file));
    const imports = /(?:\brequire(?:\.resolve)?\(|^import .* from )"([^"]+)"/gm;
    const loaded = scripts
      .flatMap((file) => [...readFileSync(join(dist, file), "utf8").matchAll(imports)])
      .filter(([, name]) => !name.startsWith(".") && !isBuiltin(name))
      .map(([, name]) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]);
    expect(new Set(loaded)).toEqual(new Set(Object.keys({ ...MANIFEST.dependencies, ...MANIFEST.peerDependencies })));
  });
});
