import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { listYamlfileTargets, looksLikeYamlfile } from "../../provider/definition/yamlfile";
import { scratch } from "../support/tree";
import { lower, lowerIn } from "./support";

const YAMLFILE = "targets:\n  app: {}\n";
const UPSTREAM = "ghcr.io/builderhub/yamlfile:latest";
const OTHER = "127.0.0.1:5000/frontend:1";

test.each([
  ["Yamlfile", "", true],
  ["api/api.Yamlfile", "targts: {}", true],
  ["ci\\yamlfile.prod", "{ targets: { app: } }", true],
  ["images.yaml", `# Images\n---\napiVersion: v1alpha1\n${YAMLFILE}`, true],
  ["images.yaml", '  "targets":\r\n    app: {}\r\n', true],
  ["images.json", '{"targets": {"app": {}}}', true],
  ["Dockerfile", YAMLFILE, true],
  ["build", `# syntax=${UPSTREAM}\n{ targets: { app: } }`, true],
  ["Yamlfile", `apiVersion: v1alpha1\nservices: [an extension]\n${YAMLFILE}`, true],
  ["Yamlfile", "services:\n  targets:\n    build: .\n", false],
  ["compose.yaml", "services:\n  app:\n    x-bake:\n      targets: []\n", false],
  ["Dockerfile", "FROM scratch\nCOPY <<EOF /prometheus.yml\ntargets:\nEOF\n", false],
  ["Dockerfile.yamlfile", "FROM scratch\n", false],
  ["yamlfile/Dockerfile", "FROM scratch\n", false],
  ["yamlfile.hcl", 'group "default" {\ntargets = ["app"]\n}\n', false],
  ["docker-bake.json", '{"group": {"default": {"targets": ["app"]}}, "target": {"app": {}}}', false],
])("%s holding %j is a Yamlfile: %s", (name, text, expected) => {
  expect(looksLikeYamlfile({ name, text })).toBe(expected);
});

test("a Dockerfile target loads no library", () => {
  const root = scratch({ Dockerfile: "FROM scratch\n" });
  const program = `
    const { lowerYamlfile } = require(${JSON.stringify(join(__dirname, "../../dist/provider/yamlfile"))});
    console.log(lowerYamlfile({}, process.cwd(), {}), Object.keys(require.cache).filter((path) => /node_modules/.test(path)));`;
  expect(execFileSync("node", ["-e", program], { cwd: root, encoding: "utf8" })).toBe("undefined []\n");
});

test.each([
  [{ dockerfile: "missing" }],
  [{ dockerfile: "Dockerfile" }],
  [{ context: "https://127.0.0.1/repo.git", dockerfile: "Dockerfile" }],
  [{ "dockerfile-inline": "FROM scratch" }],
])("%j is left alone", (target) => {
  expect(lower(YAMLFILE, target, { Dockerfile: Buffer.from("FROM scratch # \xe9", "latin1") })).toBeUndefined();
});

test("a Yamlfile in a remote context needs a frontend image", () => {
  const target = { context: "https://127.0.0.1/repo.git" };
  expect(lowerIn(scratch(), target).warnings).toEqual([expect.stringContaining("is in a remote context")]);
  expect(lowerIn(scratch(), target, { frontend: OTHER }).target.args).toEqual({ BUILDKIT_SYNTAX: OTHER });
});

test("a Yamlfile may be inline, or outside its context", () => {
  const root = scratch({ "ci/app.yaml": YAMLFILE, "src/a": "" });
  for (const target of [{ "dockerfile-inline": YAMLFILE }, { context: "src", dockerfile: "../ci/app.yaml" }]) {
    expect(lowerIn(root, target).steps).toEqual({ app: ["from scratch"] });
  }
});

test.each([
  ["", undefined, undefined, undefined],
  [`# syntax=${UPSTREAM}\n`, undefined, undefined, undefined],
  ["", UPSTREAM, undefined, undefined],
  [`# A comment ends the directives.\n# syntax=${OTHER}\n`, undefined, undefined, undefined],
  [`#syntax = ${OTHER}\r\n`, undefined, undefined, OTHER],
  [`# syntax=${UPSTREAM}-fork/x\n`.replace(":latest", ""), undefined, undefined, "ghcr.io/builderhub/yamlfile-fork/x"],
  [`# syntax=${UPSTREAM}\n`, undefined, OTHER, OTHER],
  [`# syntax=${OTHER}\n`, undefined, UPSTREAM, UPSTREAM],
  ["", OTHER, UPSTREAM, OTHER],
])("with the line %j, BUILDKIT_SYNTAX %s and the option %s, the frontend is %s", (line, arg, frontend, expected) => {
  const root = scratch({ Yamlfile: line + YAMLFILE });
  const { target, steps } = lowerIn(root, { args: arg && { BUILDKIT_SYNTAX: arg } }, { frontend });
  expect([target.args?.BUILDKIT_SYNTAX, target.dockerfile, Boolean(steps)]).toEqual(
    expected ? [expected, "Yamlfile", false] : [undefined, undefined, true],
  );
});

test.each([
  ["targets: { b: , a: , 1: }", ["b", "a", "1"], undefined],
  ["targets: { b: , default: }", ["b", "default"], "default"],
  ["targets: { only: }", ["only"], "only"],
  [`# syntax=${OTHER}\napiVersion: v2\ntargets: { new: { steps: [expose: 80] } }`, ["new"], "new"],
  [`# syntax=${OTHER}\n[`, ["default"], "default"],
])("%j lists %j, by default %s", (text, names, chosen) => {
  expect(listYamlfileTargets({ name: "Yamlfile", text })).toEqual({ names, default: chosen, warnings: [] });
});
