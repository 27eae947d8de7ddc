import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startDockerd } from "../support/daemons";
import { BASE_IMAGE, repository } from "../support/stack";
import { PROJECT, compileExample, run } from "./project";

/** The sandbox's Docker engine if it has one, and else one that is started for the test. */
const engine = async () =>
  process.env.DOCKER_HOST.endsWith("no-engine.sock") ? await startDockerd() : process.env.DOCKER_HOST;

async function eventually(attempt: () => Promise<string>) {
  for (let left = 300; ; left--, await sleep(200)) {
    try {
      return await attempt();
    } catch (error) {
      if (!left) throw error;
    }
  }
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("the local example pulls its image, starts it and answers, and does so again after an edit", async () => {
  const folder = await compileExample("local");
  const port = await freePort();
  const page = () => fetch(`http://127.0.0.1:${port}`).then((response) => response.text());
  const DOCKER_HOST = await engine();
  const env = { DOCKER_HOST, REGISTRY: repository(), BASE_IMAGE, STACK: `local-${port}` };
  const running = () => run(folder, ["docker", "ps", "--no-trunc", "--format={{.Image}}"], env);
  const operate = async (operation) =>
    JSON.parse(await run(folder, ["node", join(PROJECT, "tests/install/operate.mjs"), "index.js", operation], env))[
      operation
    ];
  await run(folder, ["pulumi", "stack", "init", env.STACK]);
  await run(folder, ["pulumi", "config", "set", "port", String(port)]);

  const first = (await operate("up")).outputs;
  expect(first.url).toBe(`http://127.0.0.1:${port}`);
  expect(await eventually(page)).toBe("<h1>Hello</h1>\n");
  expect(await running()).toContain(first.image);
  expect(Object.keys((await operate("up")).changes)).toEqual(["same"]);

  writeFileSync(join(folder, "app/index.html"), "edited");
  const second = await operate("up");
  expect(second.changes).toMatchObject({ update: 1, replace: 1 });
  expect(await eventually(page)).toBe("edited");

  await operate("destroy");
  expect(await running()).not.toContain(env.REGISTRY);
  await expect(page()).rejects.toThrow("fetch failed");
});
