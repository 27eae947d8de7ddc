// The flags of Pulumi's CLI that run a program in part or at unusual times, and transforms, on both hosts.
import { digestOf } from "../support/pull";
import { Echo, createStack, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";

function shop() {
  const repo = repository();
  const target = (name) =>
    `target "${name}" {\n context = "${name}"\n args = { A = A }\n tags = ["${repo}/${name}"]\n}\n`;
  const directory = scratch({
    "docker-bake.hcl": `variable "A" {}\n${["api", "web", "cron"].map(target).join("")}`,
    ...Object.fromEntries(["api", "web", "cron"].map((name) => [`${name}/Dockerfile`, "FROM scratch\nCOPY . /\n"])),
  });
  return { repo, directory };
}

describe.each(["plugin", "dynamic"] as const)("on the %s host", (host) => {
  test("--target builds one image, and --run-program builds none", async () => {
    const { repo, directory } = shop();
    const targets = ["api", "web"];
    const stack = await createStack(
      ({ Bake }) => {
        const app = new Bake("app", { directory, targets, deleteOnDestroy: true });
        new Echo("deploy", app.image("web").ref);
        return { web: app.image("web").ref };
      },
      { host },
    );
    const { web } = (await stack.up()).outputs;

    writeTree(directory, { "api/f": "edited", "web/f": "edited" });
    targets.push("cron");
    const targeted = await stack.up({ target: ["**::app-api"] });
    expect([targeted.changes, targeted.outputs]).toEqual([{ "app-api": "update" }, { web }]);
    expect(await digestOf(`${repo}/cron:latest`)).toBeUndefined();

    const before = await stack.images();
    await stack.refresh({ runProgram: true, expectNoChanges: true });
    for (const [name, { inputs, outputs }] of Object.entries(await stack.images()))
      expect([Object.keys(inputs), outputs.digest]).toEqual([
        Object.keys(before[name].inputs),
        before[name].outputs.digest,
      ]);
    expect((await stack.up()).changes).toEqual({ "app-web": "update", "app-cron": "create", deploy: "update" });

    writeTree(directory, { "web/f": "edited again" });
    await stack.destroy({ runProgram: true });
    expect([await stack.images(), await digestOf(`${repo}/web:latest`)]).toEqual([{}, undefined]);
  });

  // In an inline program such as this one, Pulumi's SDK drops the secret marks from what a transform returns.
  test("a transform of the images exposes no secret, and ignoreChanges holds them", async () => {
    const { directory } = shop();
    const own = {};
    const transform = ({ custom, props, opts }) => (custom ? { props, opts: { ...opts, ...own } } : undefined);
    const stack = await createStack(
      ({ Bake, pulumi }) => {
        const registries = [{ address: "127.0.0.1:1", username: "ci", password: "plum-password" }];
        const args = { directory, targets: ["api"], variables: { A: pulumi.secret("plum-variable") }, registries };
        new Bake("app", args, { transforms: [transform] });
      },
      { host },
    );
    expect((await stack.up()).changes).toEqual({ app: "create", "app-api": "create" });
    expect(await stack.stored()).not.toContain("plum-");
    own.ignoreChanges = ["sources"];
    writeTree(directory, { "api/f": "edited" });
    expect((await stack.preview()).changes).toEqual({});
  });
});
