// node operate.mjs PROGRAM OPERATION…: runs the working directory's program on the real engine, with the packages that
// are installed there, and prints what each operation did. An inline program needs no language host.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const [file, ...operations] = process.argv.slice(2);
const { LocalWorkspace } = createRequire(resolve(file))("@pulumi/pulumi/automation");

async function program() {
  const exported = await import(pathToFileURL(resolve(file)));
  return { ...(exported.default ?? exported) };
}

const name = existsSync("Pulumi.yaml") ? /^name: (.*)/m.exec(readFileSync("Pulumi.yaml", "utf8"))[1] : "test";
const settings = { projectName: name, stackName: process.env.STACK, program };
const stack = await LocalWorkspace.createOrSelectStack(settings, { workDir: process.cwd() });
const results = {};
for (const operation of operations) {
  const { summary, outputs = {} } = await stack[operation]();
  const values = Object.entries(outputs).map(([name, { value }]) => [name, value]);
  results[operation] = { changes: summary.resourceChanges, outputs: Object.fromEntries(values) };
}
console.log(JSON.stringify(results));
