// The package as users get it, and their projects. All of it happens outside the checkout.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import { PROJECT, run } from "../examples/project";
import { scratch } from "../support/tree";

export type Manager = "npm" | "pnpm";

export const MANIFEST = require(join(PROJECT, "package.json"));

const ADD = {
  npm: ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund"],
  pnpm: [join(PROJECT, "node_modules/.bin/pnpm"), "add", "--prefer-offline"],
};

function copyOfCheckout(): string {
  const copy = scratch();
  const isSource = (path) => !/^(\.git|dist|tests\/cases)$|(^|\/)node_modules$/.test(relative(PROJECT, path));
  cpSync(PROJECT, copy, { recursive: true, filter: isSource });
  return copy;
}

async function pack(folder: string, ...flags: string[]): Promise<string> {
  return join(folder, (await run(folder, ["npm", "pack", ...flags])).trim().split("\n").at(-1));
}

export function tarball(): Promise<string> {
  const copy = copyOfCheckout();
  symlinkSync(join(PROJECT, "node_modules"), join(copy, "node_modules"));
  return pack(copy);
}

export async function gitUrl(): Promise<string> {
  const copy = copyOfCheckout();
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  for (const words of [["init"], ["add", "."], ["commit", "--message=All"]]) await run(copy, [...git, ...words]);
  return `git+file://${copy}#${(await run(copy, ["git", "rev-parse", "HEAD"])).trim()}`;
}

/** A later version, whose provider notes each read and delete in `ran.log`. */
export async function nextVersion(of: string): Promise<string> {
  const folder = scratch();
  await run(folder, ["tar", "--strip-components=1", "-xzf", of]);
  const provider = join(folder, MANIFEST.exports["./provider"]);
  const noting = `
    for (const name of ["read", "delete"]) {
      const operation = module.exports[name];
      module.exports[name] = (...args) => (require("fs").appendFileSync("ran.log", name + "\\n"), operation(...args));
    }`;
  writeFileSync(provider, readFileSync(provider, "utf8") + noting);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...MANIFEST, version: "99.0.0", scripts: {} }));
  return pack(folder);
}

export async function add(manager: Manager, project: string, ...packages: string[]): Promise<void> {
  // An install from Git installs our development packages, and one of them would have Pulumi download its plugin.
  const offline = scratch();
  writeFileSync(join(offline, "pulumi"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
  const env = {
    PATH: offline + delimiter + process.env.PATH,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  await run(project, [...ADD[manager], ...packages], env);
}

/** An empty project with the package, Pulumi's SDK and TypeScript. */
export async function install(manager: Manager, source: string): Promise<string> {
  // pnpm builds a package from Git only with leave for that very commit.
  const pnpm = source.startsWith("git+") ? { onlyBuiltDependencies: [`pulumi-bake@${source}`] } : undefined;
  const project = scratch({ "package.json": JSON.stringify({ name: "user", private: true, pnpm }) });
  const others = ["@pulumi/pulumi", "typescript", "@types/node"].map(
    (name) => `${name}@${require(join(PROJECT, "node_modules", name, "package.json")).version}`,
  );
  await add(manager, project, source, ...others);
  return project;
}
