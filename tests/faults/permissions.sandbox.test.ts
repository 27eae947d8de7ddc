// tests/builder/entitlements.sandbox.test.ts holds the rules against buildx. Here they meet the engine.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { pull } from "../support/pull";
import { bakeStack } from "../support/shop";
import { BASE_IMAGE, failureOf, repository } from "../support/stack";
import { scratch } from "../support/tree";
import { definition } from "./support";

test("the preview names what `allow` lacks, for linked targets and a Yamlfile's components too, and with it all works", async () => {
  const repo = repository();
  const root = scratch({
    "shared/motd": "shared",
    "lib/Yamlfile": "targets: { default: { steps: [copy: { src: [part], dest: / }] } }",
    "lib/part": "component",
    "out/.keep": "",
    "app/Yamlfile": "builds: { lib: { file: ../lib/Yamlfile } }\ntargets: { default: { from: lib } }",
    "app/docker-bake.json": definition({
      base: { context: "../shared", "dockerfile-inline": `FROM ${BASE_IMAGE}\nCOPY motd /` },
      all: {
        contexts: { base: "target:base" },
        network: "host",
        entitlements: ["security.insecure"],
        ssh: ["default"],
        output: ["../out/new"],
        "dockerfile-inline": [
          "FROM base AS steps",
          "RUN --network=host --security=insecure mkdir /m && mount -t tmpfs none /m && echo privileged >> /motd",
          "RUN --mount=type=ssh,required test -S $SSH_AUTH_SOCK && echo agent >> /motd",
          "FROM scratch",
          "COPY --from=steps /motd /",
        ].join("\n"),
      },
      yaml: { dockerfile: "Yamlfile", tags: [`${repo}/yaml`] },
    })["docker-bake.json"],
  });
  const SSH_AUTH_SOCK = join(root, "agent.sock");
  const agent = createServer((socket) => socket.end())
    .listen(SSH_AUTH_SOCK)
    .unref();
  await once(agent, "listening");
  const stack = await bakeStack(
    {},
    { directory: join(root, "app"), targets: ["all"], allow: [] },
    { env: { SSH_AUTH_SOCK } },
  );

  async function grantWhatIsAsked() {
    const asked = JSON.parse(/to grant it, pass allow: (\[.*?\])/.exec(await failureOf(stack.preview()))[1]);
    stack.args.allow.push(...asked);
    return asked.sort();
  }
  expect(await grantWhatIsAsked()).toEqual([
    "fs.read=../shared",
    "fs.write=../out",
    "network.host",
    "security.insecure",
    "ssh",
  ]);
  stack.args.targets.push("yaml");
  expect(await grantWhatIsAsked()).toEqual(["fs.read=../lib"]);
  await stack.up();
  agent.close();
  expect(readFileSync(join(root, "out/new/motd"), "utf8")).toBe("sharedprivileged\nagent\n");
  expect((await pull(`${repo}/yaml:latest`)).read("part")).toBe("component");
});
