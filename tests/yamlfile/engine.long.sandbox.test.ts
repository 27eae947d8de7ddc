// examples/yamlfile and the other ways in, on the real Pulumi engine.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { checkpoint } from "../support/checkpoint";
import { manifestOf, pull, request } from "../support/pull";
import { BASE_IMAGE, PROJECT, createStack, failureOf, repository } from "../support/stack";
import { scratch, writeTree } from "../support/tree";
import { bake, envOf, newTag, yamlOf } from "./support";

const KEY = "planted-signing-key";

describe("the example", () => {
  const registry = repository();
  const folder = scratch();
  let stack: Awaited<ReturnType<typeof createStack>>;
  let first, restore;

  function edit(path: string, from: string, to: string) {
    const text = readFileSync(join(folder, path), "utf8");
    expect(text).toContain(from);
    writeTree(folder, { [path]: text.replace(from, to) });
  }

  beforeAll(async () => {
    cpSync(join(PROJECT, "examples/yamlfile"), folder, { recursive: true });
    const { code } = transformSync(readFileSync(join(folder, "index.ts"), "utf8"), { loader: "ts", format: "cjs" });
    stack = await createStack(({ pulumi, ...sdk }) => {
      // An inline program has no folder of its own.
      class Bake extends sdk.Bake {
        constructor(name, args) {
          super(name, { directory: folder, ...args });
        }
      }
      const module = { exports: {} };
      new Function("module", "require", code)(module, (name) => (name === "pulumi-bake" ? { Bake } : pulumi));
      return { ...module.exports };
    });
    await stack.automation.setAllConfig({ registry: { value: registry }, signingKey: { value: KEY, secret: true } });
    first = await stack.up();
    restore = await checkpoint({ ...stack, directory: folder });
  });
  afterEach(() => restore());

  test("deploys, and its secret reaches no layer, history, log or state", async () => {
    const { outputs, text, statuses } = first;
    const [web, reminders] = await Promise.all([pull(outputs.web), pull(outputs.reminders)]);
    const pages = web.read("srv/www/hours.html") + web.read("srv/www/index.html");
    expect(pages).toContain("Welcome to the town library.");
    expect(web.read("srv/www/signature")).toContain(
      createHash("sha256")
        .update(KEY + pages)
        .digest("hex"),
    );
    expect([reminders.read("etc/motd"), envOf(reminders).LOAN_DAYS]).toEqual(["Town library\n", "21"]);

    expect(JSON.stringify([web.config, web.history, text, statuses, await stack.stored()])).not.toContain(KEY);
    const holders = execFileSync("find", [
      web.root,
      "-type",
      "f",
      "-exec",
      "sh",
      "-c",
      `! grep -l ${KEY} "$@"`,
      "-",
      "{}",
      "+",
    ]);
    expect(holders.toString()).toBe("");
  });

  test("a comment, a reordered key and a target that is not needed are no change", async () => {
    edit("Yamlfile", "targets:", "# What we ship.\ntargets:\n  spare: {}");
    edit("runtime/Yamlfile", "src: [motd], dest: /etc/", "dest: /etc/, src: [motd]");
    expect((await stack.preview()).changes).toEqual({});
  });

  test("an edit in a component changes exactly the images that use it", async () => {
    edit("site/pages/hours.txt", "18", "20");
    expect((await stack.preview()).changes).toEqual({ "library-web": "update" });
  });

  test("the plan shows a changed step as such", async () => {
    edit("runtime/Yamlfile", "TZ: UTC", "TZ: CET");
    const { changes, text } = await stack.preview({ diff: true });
    expect(changes).toEqual({ "library-web": "update", "library-reminders": "update" });
    expect(text).toContain('"env TZ=UTC" => "env TZ=CET"');
  });

  test("a failed step is reported at its line, with the secret that it prints masked", async () => {
    edit("site/scripts/render.sh", "set -e", "cat /run/secrets/signing_key; exit 3");
    const message = await failureOf(stack.up());
    expect(message).toContain("site/Yamlfile:12:9: RUN ");
    expect(message).not.toContain(KEY);
  });
});

test("a Yamlfile may stand in files, or be the dockerfile of a Bake target, a Compose service or an Image", async () => {
  const repo = repository();
  const target = (from) => ({ from, steps: [{ run: { command: 'echo "$WAY" > /way' } }] });
  const directory = scratch({
    "images.yaml": yamlOf({ targets: { listed: target(BASE_IMAGE) } }),
    "app/app.Yamlfile": yamlOf({ targets: { default: target(BASE_IMAGE), linked: target("base") } }),
    "docker-bake.hcl": `
      target "listed" {
        tags = ["${repo}/listed"]
        args = { WAY = "listed" }
      }
      target "base" { dockerfile-inline = "FROM ${BASE_IMAGE}" }
      target "bake" {
        context    = "app"
        dockerfile = "app.Yamlfile"
        target     = "linked"
        contexts   = { base = "target:base" }
        tags       = ["${repo}/bake"]
        args       = { WAY = "bake" }
      }`,
    "compose.yaml": yamlOf({
      services: {
        app: {
          image: `${repo}/compose`,
          build: { context: "app", dockerfile: "app.Yamlfile", args: { WAY: "compose" } },
        },
      },
    }),
  });
  const stack = await createStack(({ Bake, Compose, Image }) => {
    new Bake("bake", { directory, files: ["images.yaml", "docker-bake.hcl"], targets: ["listed", "bake"] });
    new Compose("compose", { directory });
    new Image("image", {
      directory,
      context: "app",
      dockerfile: "app.Yamlfile",
      tags: [`${repo}/image`],
      args: { WAY: "image" },
    });
  });
  await stack.up();
  for (const way of ["listed", "bake", "compose", "image"]) {
    expect((await pull(`${repo}/${way}:latest`)).read("way")).toBe(`${way}\n`);
  }
});

test("another frontend gets the file itself, by a syntax line or by the option", async () => {
  const frontend = newTag();
  const packing = scratch({ Dockerfile: 'FROM scratch\nCOPY frontend /\nENTRYPOINT ["/frontend"]' });
  copyFileSync(execFileSync("which", ["dockerfile-frontend"], { encoding: "utf8" }).trim(), join(packing, "frontend"));
  const output = [{ type: "registry", compression: "uncompressed", "oci-mediatypes": "true" }];
  expect(await bake(packing, { frontend: { tags: [frontend], output } })).toMatchObject({ failed: false });

  // This frontend reads Dockerfiles, so that is what these files hold. The built-in one would refuse them.
  const text = "FROM scratch\nCOPY note /\n";
  const folders = {
    option: scratch({ Yamlfile: text, note: "option" }),
    line: scratch({ Yamlfile: `# syntax=${frontend}\n${text}`, note: "line" }),
  };
  const repo = repository();
  const stack = await createStack(({ Bake }) => {
    new Bake("option", { directory: folders.option, set: { "*.tags": `${repo}/option` }, yamlfileFrontend: frontend });
    new Bake("line", { directory: folders.line, set: { "*.tags": `${repo}/line` } });
  });
  await stack.up();
  for (const way of ["option", "line"]) expect((await pull(`${repo}/${way}:latest`)).read("note")).toBe(way);
  const [{ predicate }] = await provenanceOf(`${repo}/option:latest`);
  expect(JSON.stringify(predicate)).toContain(frontend);

  writeTree(folders.line, { note: "edited" });
  expect((await stack.preview()).changes).toEqual({ "line-default": "update" });
});

async function provenanceOf(tag: string) {
  const name = tag.replace(/:[^:]*$/, "");
  const attestation = (await manifestOf(tag)).manifests.find(({ platform }) => platform.os === "unknown");
  const { layers } = await manifestOf(`${name}@${attestation.digest}`);
  return Promise.all(layers.map(async ({ digest }) => (await request(`${name}@${digest}`, {}, "blobs")).json()));
}
