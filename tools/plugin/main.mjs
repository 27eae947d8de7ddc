// Writes an archive for each system that is asked for, and the checksums of this version's archives.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { create } from "tar";
import { ROOT } from "../prepare.mjs";
import { MANIFEST, stageContents } from "./contents.mjs";
import { SYSTEMS, THIS_SYSTEM, downloadedNode, isWindows, runningNode } from "./node.mjs";

const { version, bin } = MANIFEST;
/** Pulumi asks a server for PREFIX + SYSTEM + .tar.gz. */
const PREFIX = `pulumi-resource-bake-v${version}-`;

const work = mkdtempSync(join(tmpdir(), "plugin-"));
try {
  const { folder, systems } = readArguments();
  const contents = join(work, "contents");
  await stageContents(contents);
  mkdirSync(folder, { recursive: true });
  for (const system of systems ?? [THIS_SYSTEM]) {
    const node = systems ? await downloadedNode(system, join(work, "node")) : runningNode();
    const file = join(folder, `${PREFIX}${system}.tar.gz`);
    await writeArchive(file, system, contents, node);
    console.log(system === THIS_SYSTEM ? `pulumi plugin install resource bake ${version} --file ${file}` : file);
  }
  writeChecksums(folder);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}

function readArguments() {
  const { values, positionals } = parseArgs({
    options: { all: { type: "boolean" }, system: { type: "string", multiple: true } },
    allowPositionals: true,
  });
  const unknown = values.system?.find((system) => !SYSTEMS.includes(system));
  if (unknown !== undefined) throw new Error(`there is no system "${unknown}"; choose from ${SYSTEMS.join(", ")}`);
  if (positionals.length > 1) throw new Error("usage: npm run plugin -- [FOLDER] [--all | --system SYSTEM…]");
  const folder = positionals[0] ? resolve(process.env.INIT_CWD ?? ".", positionals[0]) : ROOT;
  return { folder, systems: values.all ? SYSTEMS : values.system };
}

/** @param {string} file @param {string} system @param {string} contents @param {import("./node.mjs").NodeFiles} node */
async function writeArchive(file, system, contents, { binary, licence }) {
  const stage = join(work, "stage");
  cpSync(contents, stage, { recursive: true });
  cpSync(binary, join(stage, isWindows(system) ? "node.exe" : "node"));
  cpSync(licence, join(stage, "licenses/node"));
  for (const [name, script] of Object.entries(bin)) {
    if (isWindows(system)) writeFileSync(join(stage, `${name}.cmd`), `@"%~dp0node.exe" "%~dp0${script}" %*\r\n`);
    else writeFileSync(join(stage, name), launcherOf(script));
  }
  // Windows keeps no modes, so they are set here and not on the disk.
  const onWriteEntry = (/** @type {import("tar").WriteEntry} */ { path, stat }) => {
    if (stat?.isFile()) stat.mode = (stat.mode & ~0o777) | (path === "node" || path in bin ? 0o755 : 0o644);
  };
  await create({ file, cwd: stage, gzip: true, portable: true, onWriteEntry }, readdirSync(stage));
  rmSync(stage, { recursive: true });
}

/**
 * A shell that only `exec`s leaves no process between the engine and the plugin. A user may link it into PATH.
 * @param {string} script
 */
function launcherOf(script) {
  return `#!/bin/sh
self=$0
if [ -L "$self" ]; then self=$(readlink -f "$self"); fi
case $self in */*) here=\${self%/*} ;; *) here=. ;; esac
exec "$here/node" "$here/${script}" "$@"
`;
}

/** In the format of `sha256sum`. It covers the archives of earlier runs too. @param {string} folder */
function writeChecksums(folder) {
  const archives = readdirSync(folder).filter((name) => name.startsWith(PREFIX) && name.endsWith(".tar.gz"));
  const sumOf = (/** @type {string} */ name) =>
    createHash("sha256")
      .update(readFileSync(join(folder, name)))
      .digest("hex");
  const lines = archives.sort().map((name) => `${sumOf(name)}  ${name}\n`);
  writeFileSync(join(folder, `${PREFIX}checksums.txt`), lines.join(""));
}
