// What `npm start` shows, inside the sandbox.
import { appendFileSync, cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../prepare.mjs";
import { createProject, createStack } from "./project.mjs";
import { redirected } from "./redirect.mjs";

/** @param {string} text */
const heading = (text) => console.log(`\n━━ ${text}\n`);

/** @param {string} folder @param {string} name */
async function planAndBuild(folder, name) {
  const stack = await createStack(folder, name);
  heading("The plan");
  await stack.preview();
  heading(`Building, and pushing to ${process.env.REGISTRY}`);
  await stack.up();
  return stack;
}

async function showQuickstart() {
  const folder = createProject("quickstart");
  cpSync(join(ROOT, "examples/quickstart"), folder, { recursive: true });
  const stack = await planAndBuild(folder, "quickstart");
  const edited = "services/api/start";
  appendFileSync(join(folder, edited), "# edited\n");
  heading(`The plan after an edit to ${edited}, in a scratch copy`);
  await stack.preview();
}

/** @param {string} directory @param {string[]} targets */
async function buildOwnFiles(directory, targets) {
  const args = redirected(directory, targets, process.env.REGISTRY ?? "");
  const folder = createProject("yours");
  const program = `import { Bake } from "pulumi-bake";

const { images } = new Bake("app", ${JSON.stringify(args)});
export const digests = Object.fromEntries(Object.entries(images).map(([name, image]) => [name, image.digest]));
`;
  writeFileSync(join(folder, "index.ts"), program);
  await planAndBuild(folder, "yours");
}

const [directory, ...targets] = process.argv.slice(2);
try {
  await (directory ? buildOwnFiles(directory, targets) : showQuickstart());
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
