// npm run plugin [-- FOLDER]: writes the archive for `pulumi plugin install resource bake VERSION --file`. It holds the
// built plugin and the Node that runs this script, so it is for this system and needs nothing installed there.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, readdirSync } from "node:fs";
import { realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { ROOT, prepare } from "./prepare.mjs";

const NAME = "pulumi-resource-bake";
const IS_WINDOWS = process.platform === "win32";

const folder = process.argv[2] ? resolve(process.env.INIT_CWD ?? ".", process.argv[2]) : ROOT;
await prepare();
const { build } = await import("esbuild");
const { version, bin } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const [main, bundle] = [bin[NAME], bin[NAME].replace(/\.js$/, ".bundle.js")];

const stage = mkdtempSync(join(tmpdir(), "plugin-"));
try {
  addNode();
  for (const file of [main, bundle, "dist/provider/builder/buildx/process/reaper.js", "LICENSE"])
    add(join(ROOT, file), file);
  write("package.json", JSON.stringify({ name: NAME, version, type: "commonjs" }));
  await Promise.all(packagesIn(bundle).map(addPackage));
  // A shell that only `exec`s leaves no process between the engine and the plugin.
  if (IS_WINDOWS) write(`${NAME}.cmd`, `@"%~dp0node.exe" "%~dp0${main}" %*\r\n`);
  else write(NAME, `#!/bin/sh\nexec "\${0%/*}/node" "\${0%/*}/${main}" "$@"\n`, 0o755);

  const system = `${IS_WINDOWS ? "windows" : process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  const archive = `${NAME}-v${version}-${system}.tar.gz`;
  mkdirSync(folder, { recursive: true });
  // GNU tar would take the drive of a Windows path for a host, and Apple's would add a file of attributes to each file.
  const env = { ...process.env, COPYFILE_DISABLE: "1" };
  execFileSync("tar", ["-czf", archive, "-C", stage, ...readdirSync(stage)], { cwd: folder, env, stdio: "inherit" });
  console.log(`pulumi plugin install resource bake ${version} --file ${join(folder, archive)}`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(stage, { recursive: true, force: true });
}

/** @param {string} from @param {string} to */
function add(from, to) {
  cpSync(from, join(stage, to));
}

/** @param {string} to @param {string} text */
function write(to, text, mode = 0o644) {
  mkdirSync(dirname(join(stage, to)), { recursive: true });
  writeFileSync(join(stage, to), text, { mode });
}

function addNode() {
  const node = realpathSync(process.execPath);
  const settings = Object.entries(process.config.variables);
  const isShared = settings.some(([name, value]) => name.startsWith("node_shared") && String(value) === "true");
  const places = ["LICENSE", "../LICENSE", "../share/doc/nodejs/LICENSE"];
  const licence = places.map((place) => join(dirname(node), place)).find(existsSync);
  if (isShared || !licence) {
    const cause = isShared ? "needs libraries that another machine may lack" : "has no LICENSE beside it";
    throw new Error(`${node} ${cause}. Run this with a Node from nodejs.org.`);
  }
  add(node, IS_WINDOWS ? "node.exe" : "node");
  add(licence, "licenses/node");
}

/** The packages that a bundle loads when it needs them. @param {string} file */
function packagesIn(file) {
  const calls = readFileSync(join(ROOT, file), "utf8").matchAll(/\brequire(?:\.resolve)?\("(?!\.|node:)([^"]+)"\)/g);
  return [...new Set([...calls].map(([, name = ""]) => name))];
}

/** Makes one file of the package and all that it imports, where the bundle will look for it. @param {string} name */
async function addPackage(name) {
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
  write(`${home}/package.json`, JSON.stringify({ main: "lib/index.js" }));
  // HashiCorp's parser reads this file from beside its `lib`.
  if (name === "@cdktf/hcl2json") add(join(ROOT, home, "main.wasm.gz"), `${home}/main.wasm.gz`);
  for (const input of Object.keys(metafile.inputs)) {
    const [source, inside] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input) ?? [];
    if (source) write(`licenses/${inside}`, licenceOf(join(ROOT, source)));
  }
}

/** Its text, or else its name and where the source is. @param {string} source */
function licenceOf(source) {
  const file = readdirSync(source).find((each) => /^licen[cs]e/i.test(each));
  if (file) return readFileSync(join(source, file), "utf8");
  const { license, repository } = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
  return `${license}\n${repository?.url ?? repository}\n`;
}
