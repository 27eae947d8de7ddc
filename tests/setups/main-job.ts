// What every setup must be able to do, from the first `up` to `destroy`.
import { stopDaemons } from "../support/daemons";
import { deleteImage, digestOf, pull } from "../support/pull";
import { NO_BUILDER, bakeStack, shopFiles } from "../support/shop";
import { BASE_IMAGE, repository } from "../support/stack";
import { direct, startSetup, type Setup } from "./setups";

afterEach(stopDaemons);

export async function runMainJob(...setup: Setup) {
  const { host, logins, env } = await startSetup(...setup);
  const repo = repository(host);
  const pushed = async (tag: string) => ({
    api: await digestOf(direct(`${repo}/api:${tag}`)),
    web: await digestOf(direct(`${repo}/web:${tag}`)),
  });
  const read = async (image: string, path: string) => (await pull(direct(`${repo}/${image}`))).read(path);

  const files = shopFiles(repo);
  // Docker 20.10 has no named contexts, so there the base is a stage.
  if (setup[0] === "docker on an old engine") {
    files["docker-bake.hcl"] = String(files["docker-bake.hcl"]).replace(/^ *contexts .*\n/m, "");
    files.Dockerfile = `FROM ${BASE_IMAGE} AS base\nCOPY base/motd /motd\n${files.Dockerfile}`;
  }
  const args = { registries: logins, deleteOnDestroy: true, set: { "*.network": "none" } };
  const stack = await bakeStack(files, args, { deploy: "api", env: { ...env } });

  const first = await stack.up();
  expect(first.outputs).toEqual(await pushed("v1"));
  expect(await Promise.all(["motd", "app/main", "greeting"].map((path) => read("api:v1", path)))).toEqual([
    "welcome\n",
    "api 1\n",
    "hello",
  ]);

  stack.args.variables = { TAG: "v2" };
  Object.assign(stack.env, NO_BUILDER);
  const retagged = await stack.up();
  Object.assign(stack.env, env);
  expect(retagged.changes).toEqual({ "app-api": "update", "app-web": "update" });
  expect([retagged.outputs, await pushed("v2")]).toEqual([first.outputs, first.outputs]);

  stack.edit({ "web/main": "web, edited\n", "notes.md": "edited\n" });
  const edited = await stack.up();
  expect(edited.changes).toEqual({ "app-web": "update" });
  expect(edited.outputs).toEqual({ api: first.outputs.api, web: (await pushed("v2")).web });
  expect(await read("web:v2", "app/main")).toBe("web, edited\n");

  await deleteImage(direct(`${repo}/api@${edited.outputs.api}`));
  expect(Object.keys((await stack.refresh()).changes)).toEqual(["app-api"]);

  await stack.destroy();
  expect(await digestOf(direct(`${repo}/web@${edited.outputs.web}`))).toBeUndefined();
}
