import { join } from "node:path";
import { cosignIn } from "../support/cosign";
import { startProxy } from "../support/proxy";
import { repository } from "../support/stack";
import { PROJECT, compileExample, run } from "./project";

test("the signing example signs in staging, and cosign verifies the image that production has promoted", async () => {
  const folder = await compileExample("signing");
  const cosign = await cosignIn(folder);
  const staging = repository();
  const production = repository((await startProxy()).host);

  async function deploy(STACK: string, config: object, variables: object) {
    await run(folder, ["pulumi", "stack", "init", STACK]);
    const pairs = Object.entries(config).map(([key, value]) => `--plaintext=${key}=${value}`);
    await run(folder, ["pulumi", "config", "set-all", ...pairs]);
    const command = ["node", join(PROJECT, "tests/install/operate.mjs"), "index.js", "up"];
    return JSON.parse(await run(folder, command, { STACK, ...variables })).up.outputs.image;
  }

  const id = staging.replace(/^.*\//, "");
  const signed = await deploy(`staging-${id}`, { registry: staging }, cosign.variables);
  const config = { registry: production, promoteFrom: staging };
  const promoted = await deploy(`production-${id}`, config, { BUILDX_BUILDER: "there-is-none" });
  expect(promoted).toBe(signed.replace(staging, production));
  expect(await cosign.verify("verify", promoted)).toContain(signed.split("@")[1]);
  expect(cosign.strays).toEqual([]);
});
