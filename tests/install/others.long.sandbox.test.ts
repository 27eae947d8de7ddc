// With install.sandbox.test.ts, each kind of program meets each package manager and each source.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../examples/project";
import { send, serve } from "../support/server";
import { scratch } from "../support/tree";
import { MANIFEST, install } from "./package";
import { SOURCES, testInstall } from "./suite";

testInstall("pnpm", "tarball", ["TypeScript, ESM", "JavaScript, CommonJS"]);
testInstall("npm", "git", ["TypeScript, ESM", "JavaScript, CommonJS"]);
testInstall("pnpm", "git", ["TypeScript, CommonJS", "JavaScript, ESM"]);

test("a project that took the tarball from a web server installs it again on a machine with an empty cache", async () => {
  const body = readFileSync(await SOURCES.tarball());
  const asked = [];
  const { host } = await serve(({ url }, response) => (asked.push(url), send(response, { status: 200, body })));
  const first = await install("npm", `http://${host}/pulumi-bake.tgz`);
  const committed = ["package.json", "package-lock.json"].map((name) => [
    name,
    readFileSync(join(first, name), "utf8"),
  ]);
  const second = scratch(Object.fromEntries(committed));

  asked.length = 0;
  // This is what `pulumi install` runs in a Node project.
  await run(second, ["npm", "install", "--no-audit", "--no-fund", "--cache", scratch()]);
  expect(asked).toContain("/pulumi-bake.tgz");
  expect(await run(second, ["node_modules/.bin/pulumi-bake", "--version"])).toBe(`${MANIFEST.version}\n`);
}, 900_000);
