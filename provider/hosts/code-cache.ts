// Keeps V8's compiled code for an entry of the package between runs. Node has such a cache only from version 22, and
// only for a whole process. Whatever goes wrong here, Node's own `require` still loads the entry.
import { closeSync, constants, fstatSync, lstatSync, mkdirSync, openSync, readFileSync, readdirSync } from "node:fs";
import { renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Script } from "node:vm";
import { cacheFolder, environmentOf } from "../text";

const MOST_FILES = 40;
/** The engine may kill a provider before its exit handlers run, so the compiled code is also saved after this time. */
const SAVE_AFTER_MS = 1500;
/** These commands end before V8's optimizing compiler pays off. It takes half of the CPU time of a large `print`. */
const BRIEF_USES = ["print", "list", "graph"];

export interface Bundle {
  /** The bundle's name, in the folder of the module that loads it. */
  file: string;
  hash: string;
  /** V8 compiles a function when it is first called, so each subcommand has a cache of its own. */
  use?: string;
}

/** Runs the bundle and puts it into `require.cache`. Under jest or a bundler, where modules are not Node's, does nothing. */
export function preload(parent: NodeJS.Module, bundle: Bundle): void {
  const { NODE_DISABLE_COMPILE_CACHE, NODE_V8_COVERAGE } = process.env;
  // The parent's constructor is `Module`. To require "node:module" would take another millisecond.
  const Module = parent.constructor as typeof import("node:module") | undefined;
  const isNode = Module?.createRequire !== undefined && !process.versions.bun && !process.versions.deno;
  if (!isNode || NODE_DISABLE_COMPILE_CACHE || NODE_V8_COVERAGE) return;
  // V8 refuses code that was cached under other flags, so the flag is set before the bundle is compiled.
  if (BRIEF_USES.includes(bundle.use ?? "")) setV8Flag("--no-opt");
  const filename = join(dirname(parent.filename), bundle.file);
  const require = Module.createRequire(filename);
  const script = require.cache[filename] ? undefined : attempt(() => compile(filename, bundle));
  if (!script) return;

  const module = (require.cache[filename] = Object.assign(new Module(filename, parent), { filename }));
  try {
    script.runInThisContext().call(module.exports, module.exports, require, module, filename, dirname(filename));
    module.loaded = true;
  } finally {
    if (!module.loaded) delete require.cache[filename];
  }
}

function setV8Flag(flag: string): void {
  (require("node:v8") as typeof import("node:v8")).setFlagsFromString(flag);
}

function compile(filename: string, { hash, use = "" }: Bundle): Script | undefined {
  // V8 checks only the length of the source. The cache's name therefore has the bundle's inode and ctime, so it misses
  // after an edit of the bundle, and when CI has restored the cache folder from another machine.
  const { ino, ctimeNs } = statSync(filename, { bigint: true });
  const name = [hash, use, process.version, process.arch, ino, ctimeNs].join("-");
  const path = join(cacheFolder(environmentOf(process.env)), "code", name);
  const stored = attempt(() => readOwnFile(path));
  // Saving the code is wasted on a machine that runs the bundle only once, so the first run leaves just an empty file.
  if (!stored) return void write(path, Buffer.alloc(0));

  // Damaged code crashes V8, so the file holds it twice. Comparing the copies is quicker than loading a hash function.
  const [data, copy] = [stored.subarray(0, stored.length >> 1), stored.subarray(stored.length >> 1)];
  const cachedData = data.length > 0 && data.equals(copy) ? data : undefined;
  const source = readFileSync(filename, "utf8").replace(/^#!/, "//");
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) saveLater(script, path);
  return script;
}

/** Reads a file only if this user owns it and no other can write it, since its content will run as code. */
function readOwnFile(path: string): Buffer | undefined {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    const isOwn = !process.getuid || (stats.uid === process.getuid() && (stats.mode & 0o022) === 0);
    return isOwn && stats.isFile() ? readFileSync(descriptor) : undefined;
  } finally {
    closeSync(descriptor);
  }
}

function saveLater(script: Script, path: string): void {
  const timer = setTimeout(save, SAVE_AFTER_MS).unref();
  process.once("exit", save);
  function save(): void {
    clearTimeout(timer);
    process.off("exit", save);
    attempt(() => {
      const data = script.createCachedData();
      write(path, Buffer.concat([data, data]));
    });
  }
}

function write(path: string, content: Buffer): void {
  const folder = dirname(path);
  const temporary = `${path}.${process.pid}`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(temporary, content, { mode: 0o600, flag: "wx" });
  renameSync(temporary, path);
  const files = readdirSync(folder).map((name) => join(folder, name));
  if (files.length <= MOST_FILES) return;
  const byAge = files.map((file) => ({ file, time: lstatSync(file).mtimeMs })).sort((a, b) => b.time - a.time);
  for (const { file } of byAge.slice(MOST_FILES)) rmSync(file, { force: true });
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
