// A scratch copy of an example, with its packages, compiled.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { scratch } from "../support/tree";

export const PROJECT = join(__dirname, "../..");
const PACKAGES = join(__dirname, "packages");

/** What the command printed. An error holds both of its streams. */
export async function run(cwd: string, [command, ...args]: string[], env = {}): Promise<string> {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** The providers' packages are large, so they are installed once for each lock file, outside the checkout. */
export async function providerPackages(): Promise<string> {
  const lock = readFileSync(join(PACKAGES, "package-lock.json"));
  const home =
    process.env.SANDBOX_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pulumi-bake-sandbox");
  const folder = join(home, `examples-${createHash("sha256").update(lock).digest("hex").slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(home, { recursive: true });
  const work = mkdtempSync(`${folder}-`);
  try {
    cpSync(PACKAGES, work, { recursive: true });
    await run(work, ["npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"]);
    if (!existsSync(folder)) renameSync(work, folder);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return folder;
}

/** The example gets only what its package.json asks for, and fails here unless it type-checks. */
export async function compileExample(name: string, providers = PROJECT): Promise<string> {
  const folder = scratch();
  cpSync(join(PROJECT, "examples", name), folder, {
    recursive: true,
    filter: (path) => !path.endsWith("/node_modules"),
  });
  const { dependencies, devDependencies } = require(join(folder, "package.json"));
  for (const [wanted, version] of Object.entries({ ...dependencies, ...devDependencies })) {
    const isPinned = wanted.startsWith("@pulumi/");
    const source = wanted === "pulumi-bake" ? PROJECT : join(isPinned ? providers : PROJECT, "node_modules", wanted);
    if (isPinned) expect([wanted, require(join(source, "package.json")).version]).toEqual([wanted, version]);
    mkdirSync(dirname(join(folder, "node_modules", wanted)), { recursive: true });
    symlinkSync(source, join(folder, "node_modules", wanted));
  }
  await run(folder, [join(PROJECT, "node_modules/.bin/tsc")]);
  return folder;
}
