import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { declareDefinition } from "../../provider/declare/definition";
import { declareImage } from "../../provider/declare/image";
import { scratch } from "../support/tree";

const root = scratch({
  "compose.yaml": "services:\n  web: { build: web }\n",
  "bake/docker-bake.hcl": 'target "default" {\n  contexts = { theirs = "../web" }\n}',
  "web/Dockerfile": "",
  key: "",
});
const directory = join(root, "infra");
mkdirSync(directory);
const imageOf = (values) => declareImage("app", { values: { directory, ...values }, secrets: [] });

test("absolute paths into the checkout become relative, and others stay", () => {
  const elsewhere = scratch();
  const { targets } = imageOf({
    context: join(root, "web"),
    dockerfile: join(root, "web/Dockerfile"),
    contexts: { own: join(directory, "github.com/a"), layout: `oci-layout://${join(root, "oci")}:v1`, elsewhere },
    secret: [{ id: "key", src: join(root, "key") }],
    output: [{ type: "local", dest: join(directory, "out") }],
  });
  expect(targets.app).toMatchObject({
    context: "../web",
    dockerfile: "cwd://../web/Dockerfile",
    contexts: { own: "./github.com/a", layout: "oci-layout://../oci:v1" },
    secret: [{ id: "key", src: "../key" }],
    output: [{ type: "local", dest: "out" }],
  });
  expect(imageOf({ context: "/" }).targets.app.context).toBe("/");
});

test("a path that the program types needs no entitlement, but a privilege does", () => {
  const { options } = imageOf({ context: "../web", secret: ["id=key,src=../key"], network: "host", ssh: ["default"] });
  expect(options.allow).toEqual(["fs.read=../web", "fs.read=../key"]);
});

test("of a Bake, only the paths in set are the program's", () => {
  const values = { directory: join(root, "bake"), set: { "*.contexts.ours": "../infra", "*.args.DIR": "../web" } };
  expect(declareDefinition("Bake", "app", { values, secrets: [] }).specs.get("default").options.allow).toEqual([
    "fs.read=../infra",
  ]);
});

test("the folder of a Compose file that was found above needs none", () => {
  const { specs } = declareDefinition("Compose", "app", { values: { directory }, secrets: [] });
  expect(specs.get("web").options.allow).toEqual(["fs.read=.."]);
});
