// What the archives of all systems have alike: the built plugin and command, and the packages that they load.
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../prepare.mjs";

/** @type {{ version: string, bin: Record<string, string>, files: string[], repository?: object }} */
export const MANIFEST = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** @param {string} stage An empty folder. */
export async function stageContents(stage) {
  const { version, repository, files } = MANIFEST;
  // The npm package's own list names every file that a bundle starts or loads beside itself.
  const scripts = files
    .filter((file) => /^dist\/provider\/(?!hosts\/dynamic\/)[^*]+\.js$/.test(file))
    .flatMap((file) => [file, file.replace(/\.js$/, ".bundle.js")].filter((each) => existsSync(join(ROOT, each))));
  for (const file of [...scripts, "LICENSE"]) cpSync(join(ROOT, file), join(stage, file));
  const manifest = { name: "pulumi-resource-bake", version, repository, type: "commonjs" };
  write(join(stage, "package.json"), JSON.stringify(manifest));
  await Promise.all([...new Set(scripts.flatMap(packagesIn))].map((name) => addPackage(name, stage)));
}

/** @param {string} path @param {string} text */
function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** The packages that a bundle loads when it needs them. @param {string} file */
function packagesIn(file) {
  const calls = readFileSync(join(ROOT, file), "utf8").matchAll(/\brequire(?:\.resolve)?\("(?!\.)([^"]+)"\)/g);
  return [...calls].map(([, name = ""]) => name).filter((name) => !isBuiltin(name));
}

/**
 * Makes one file of the package and all that it imports, where a bundle will look for it.
 * @param {string} name @param {string} stage
 */
async function addPackage(name, stage) {
  const home = `node_modules/${name}`;
  const { metafile } = await build({
    stdin: { contents: `module.exports = require("${name}");`, resolveDir: ROOT },
    absWorkingDir: ROOT,
    outfile: join(stage, home, "lib/index.js"),
    bundle: true,
    platform: "node",
    // Go's glue for WebAssembly names this module for runtimes that lack the global.
    external: ["performance"],
    metafile: true,
    logLevel: "error",
  });
  write(join(stage, home, "package.json"), JSON.stringify({ main: "lib/index.js" }));
  // HashiCorp's parser reads this file from beside its `lib`.
  if (name === "@cdktf/hcl2json") cpSync(join(ROOT, home, "main.wasm.gz"), join(stage, home, "main.wasm.gz"));
  for (const input of Object.keys(metafile.inputs)) {
    const [source, inside = ""] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input) ?? [];
    if (source) write(join(stage, "licenses", inside), licenceOf(join(ROOT, source)));
  }
}

/** Its text, or else its name and where the source is. @param {string} source */
function licenceOf(source) {
  const file = readdirSync(source).find((each) => /^licen[cs]e/i.test(each));
  if (file) return readFileSync(join(source, file), "utf8");
  const { license, repository } = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
  return `${license}\n${repository?.url ?? repository}\n`;
}
