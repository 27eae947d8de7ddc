// Images that the plugin did not make: those of the dynamic provider, and those that are imported.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { PROJECT, run } from "../examples/project";
import { digestOf, pull } from "../support/pull";
import { NO_BUILDER, shopFiles, withEnv } from "../support/shop";
import { BASE_IMAGE, Echo, createStack, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

const COPY = "FROM scratch\nCOPY f /\n";

test("a stack moves over from the dynamic provider with no build and no redeploy", async () => {
  const repo = repository();
  const directory = scratch({ ...shopFiles(repo), "one/Dockerfile": COPY, "one/f": repo });
  const stack = await createStack(
    ({ Bake, Image, pulumi }) => {
      const set = { "web.args.GREETING": pulumi.secret("plum-7731"), "api.tags+": `${repo}/api:{fingerprint}` };
      const app = new Bake("app", { directory, set, triggers: [{ at: 1 }], deleteOnDestroy: true });
      const one = new Image("one", { directory, context: "one", tags: [`${repo}/one`] });
      new Echo("deploy", [app.image("api").ref, one.ref]);
    },
    { host: "dynamic" },
  );
  await stack.up();
  const before = await stack.images();
  expect(Object.keys(before).sort()).toEqual(["app-api", "app-web", "one"]);

  stack.moveTo("plugin");
  expect((await stack.preview()).changes).toEqual({});
  expect((await withEnv(stack, NO_BUILDER, stack.up)).changes).toEqual({});
  const after = await stack.images();
  for (const [name, { id, outputs }] of Object.entries(before))
    expect(after[name]).toMatchObject({ type: "bake:index:Image", id, outputs: { ref: outputs.ref } });

  writeTree(directory, { "web/main": "edited" });
  expect((await stack.up()).changes).toEqual({ "app-web": "update" });
  expect(await stack.stored()).not.toContain("plum-7731");
  await stack.destroy();
  expect(await digestOf(before["app-api"].outputs.ref)).toBeUndefined();
});

test("an imported image stays if its registry has proof of the same sources, and is built if not", async () => {
  const repo = repository();
  const directory = scratch({ "same/Dockerfile": COPY, "same/f": repo, "other/Dockerfile": COPY, "other/f": "old" });
  const program = ({ Image }) => {
    const imageOf = (name) => new Image(name, { directory, context: name, tags: [`${repo}/${name}:1`] });
    return { same: imageOf("same").ref, other: imageOf("other").ref };
  };
  const pushed = (await (await createStack(program, { host: "plugin" })).up()).outputs;

  const stack = await createStack(program, { host: "plugin" });
  // `pulumi import` wants a language host, and the sandbox has only YAML's.
  const { workspace } = stack.automation;
  await workspace.saveProjectSettings({ ...(await workspace.projectSettings()), runtime: "yaml" });
  const flags = ["--stack", stack.automation.name, "--yes", "--skip-preview", "--protect=false"];
  const adopt = (name, id) => run(stack.workDir, ["pulumi", "import", "bake:index:Image", name, id, ...flags]);
  expect(await adopt("same", pushed.same)).not.toContain("failed to validate");
  expect(await adopt("other", `${repo}/other:1`)).toContain(`- ${repo}/other:1`);
  await expect(adopt("none", `${repo}/none:1`)).rejects.toThrow("does not exist");
  expect((await stack.images()).other.outputs.ref).toBe(pushed.other);

  writeTree(directory, { "other/f": "new" });
  const { outputs, said } = await stack.up();
  expect(said.same).toContain("its registry shows that it was built from these sources");
  expect(said.other).toContain("nothing shows that it was built from these sources");
  expect([outputs.same, (await pull(outputs.other)).read("f")]).toEqual([pushed.same, "new"]);
  await stack.preview({ expectNoChanges: true });
});

test.each([
  ["in the project's folder", ".", false],
  ["one folder up", "..", true],
])("importing a Target prints code that finds a Bake file %s", async (_, folder, needsDirectory) => {
  const infra = join(scratch({ "infra/Pulumi.yaml": "name: imported\nruntime: yaml\n" }), "infra");
  writeTree(join(infra, folder), { "docker-bake.hcl": 'target "api" { dockerfile-inline = "FROM scratch" }' });
  const bin = scratch();
  symlinkSync(
    join(PROJECT, require("../../package.json").bin["pulumi-resource-bake"]),
    join(bin, "pulumi-resource-bake"),
  );
  const env = { PATH: `${bin}:${process.env.PATH}`, PULUMI_BACKEND_URL: `file://${scratch()}` };
  await run(infra, ["pulumi", "stack", "init", "dev"], env);
  const command = ["pulumi", "import", "bake:index:Target", "api", BASE_IMAGE, "--yes", "--skip-preview"];
  const printed = await run(infra, command, env);
  expect(printed).toContain("target: api");
  expect(printed).not.toContain("failed to validate");
  expect(printed.includes("directory: ..")).toBe(needsDirectory);
});
