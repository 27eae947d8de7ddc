// What `npm start` runs inside its sandbox.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { run } from "../support/daemons";
import { startProxy } from "../support/proxy";
import { digestOf, pull } from "../support/pull";
import { PROJECT, REGISTRY } from "../support/stack";
import { scratch } from "../support/tree";

const demo = async (...args: string[]) => {
  const backend = { PULUMI_BACKEND_URL: `file://${scratch()}` };
  return (
    await run(process.execPath, ["tools/demo/main.mjs", ...args], { cwd: PROJECT, env: { ...process.env, ...backend } })
  ).stdout;
};

test("the quickstart is planned and pushed, and an edit changes one image", async () => {
  const [, plan, update, replan] = (await demo()).split("━━");
  expect(plan.match(/Image shop-\w+ create/g)).toHaveLength(3);
  expect(update).toContain(`${REGISTRY}/shop/api@${await digestOf(`${REGISTRY}/shop/api:v1`)}`);
  expect(replan.match(/Image shop-\w+ update.*/g)).toEqual([
    expect.stringMatching(/shop-api.*rebuild: services\/api\/start changed/),
  ]);
  expect((await pull(`${REGISTRY}/shop/web:v1`)).read("app/www/index.html")).toContain("Fresh bread");
});

test("a user's own files are built with nothing sent elsewhere", async () => {
  const theirs = await startProxy();
  const directory = scratch({
    "docker-bake.hcl": `
      target "app" {
        tags = ["${theirs.host}/app:v1"]
        output = ["type=registry", "out"]
        cache-from = ["${theirs.host}/cache"]
        cache-to = ["${theirs.host}/cache"]
      }`,
    Dockerfile: "FROM scratch\nCOPY Dockerfile /",
  });
  const text = await demo(directory, "app");
  expect(text).toContain(await digestOf(`${REGISTRY}/${theirs.host.replace(/\W/g, "-")}/app:v1`));
  expect([theirs.requests(), existsSync(join(directory, "out"))]).toEqual([[], false]);
});
