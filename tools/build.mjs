// npm run build: compiles to dist/, then makes each entry of the package one file. Finding and loading a hundred small
// ones would cost more than all the rest of a `print`. A late `require` in the source stays lazy in the bundle.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (spawnSync(process.execPath, [tsc], { stdio: "inherit" }).status !== 0) {
  rmSync("dist", { recursive: true, force: true });
  process.exit(1);
}

/** Both entries of the SDK must throw the one `BakeError` that a program can import. @type {import("esbuild").Plugin} */
const sharedErrors = {
  name: "shared errors",
  setup({ onResolve, initialOptions: { outfile = "" } }) {
    const path = `${"../".repeat(outfile.split("/").length - 2)}provider/text/error.js`;
    onResolve({ filter: /\/error$/ }, ({ path: written, resolveDir }) =>
      /text[\\/]error$/.test(`${resolveDir}/${written.replace(/^\.\//, "")}`) ? { path, external: true } : undefined,
    );
  },
};

/** Files that a bundle finds beside itself when it runs, by their place in the package. */
const NEIGHBOURS = ["dist/provider/builder/buildx/process/reaper", "package.json"];

/** @type {import("esbuild").Plugin} */
const neighbours = {
  name: "neighbours",
  setup({ onResolve, initialOptions: { outfile = "" } }) {
    for (const place of NEIGHBOURS) {
      const path = posix.relative(posix.dirname(outfile), place);
      onResolve({ filter: new RegExp(`^\\..*/${posix.basename(place)}$`) }, () => ({ path, external: true }));
    }
  },
};

/**
 * Two packages are bundled. Every preview needs a little of zod/mini, and loading all of it twice would add 6% to one.
 * The many small files of protobufjs would add 40 ms to the plugin's start.
 * @type {import("esbuild").Plugin}
 */
const otherPackages = {
  name: "packages",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^[^.]/ }, ({ path, kind, importer }) =>
      kind === "entry-point" || /^(zod\/mini|protobufjs\/light)$/.test(path) || importer.includes("protobufjs")
        ? undefined
        : { path, external: true },
    ),
};
const licences = ["zod", "protobufjs"].map(
  (name) =>
    `/* This file may hold parts of ${name}, under this licence:\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}*/`,
);

const entries = [
  "sdk/index",
  "sdk/docker-build/index",
  "provider/hosts/dynamic/index",
  "provider/hosts/plugin/main",
  "provider/cli/main",
];
await Promise.all(
  [...entries, "provider/builder/buildx/process/reaper"].map((entry) =>
    build({
      entryPoints: [`${entry}.ts`],
      outfile: `dist/${entry}${entries.includes(entry) ? ".bundle" : ""}.js`,
      bundle: true,
      platform: "node",
      target: "node20",
      // A script that is run from V8's code cache cannot call `import()`.
      supported: { "dynamic-import": false },
      footer: { js: licences.join("\n") },
      plugins: [neighbours, otherPackages, ...(entry.startsWith("sdk/") ? [sharedErrors] : [])],
      logLevel: "warning",
    }),
  ),
);

// Each entry loads its bundle through the code cache. Under jest, a bundler or `import`, its plain `require` does it.
for (const entry of entries) {
  const file = `${posix.basename(entry)}.bundle.js`;
  const text = readFileSync(`dist/${entry}.bundle.js`, "utf8");
  const hash = createHash("sha256").update(text).digest("hex").slice(0, 16);
  const shebang = /^#!.*\n/.exec(text)?.[0] ?? "";
  const use = shebang ? "process.argv.slice(2).find((word) => /^[a-z]{1,12}$/.test(word))" : "undefined";
  const contents = `${shebang}
    require("./provider/hosts/code-cache").preload(module, { file: "${file}", hash: "${hash}", use: ${use} });
    module.exports = require("./${file}");`;
  await build({
    stdin: { contents, resolveDir: "." },
    outfile: `dist/${entry}.js`,
    bundle: true,
    platform: "node",
    target: "node20",
    external: [`./${file}`],
  });
  if (shebang) chmodSync(`dist/${entry}.js`, 0o755);
}
