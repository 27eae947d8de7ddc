import { win32 } from "node:path";
import { isComposeFile, readComposeProject } from "../../../provider/definition/compose";
import { rebase } from "../../../provider/definition/compose/paths";
import { environmentOf } from "../../../provider/text/environment";
import { scratch } from "../../support/tree";
import { asCompose, errorOf, withBuild } from "./support";

const nameless = "services: {app: {build: .}}";

describe("files", () => {
  test("are found in a folder above, with one override, and paths are printed from the working folder", () => {
    const tree = {
      "compose.yaml": withBuild("a"),
      "docker-compose.yml": withBuild("unread"),
      "docker-compose.override.yml": withBuild("{target: dev}"),
      "sub/file": "",
    };
    const { target, warnings } = asCompose(tree, { cwd: "sub" });
    expect(target.app).toMatchObject({ context: "../a", target: "dev" });
    expect(warnings).toEqual(["../compose.yaml is read, and not ../docker-compose.yml beside it"]);
  });

  test("may be named by the working folder's .env, which then beats the project's", () => {
    const tree = {
      ".env": "COMPOSE_PATH_SEPARATOR=;\nCOMPOSE_FILE=ops/a.yaml;b.yaml\nA=outer",
      "ops/.env": "A=inner\nB=$A",
      "ops/a.yaml": withBuild("{args: [A, B]}"),
      "b.yaml": withBuild("src"),
    };
    expect(asCompose(tree).target.app).toMatchObject({ context: "ops/src", args: { A: "outer", B: "outer" } });
  });

  test("may come from standard input", () => {
    expect(asCompose({ file: "" }, { files: ["-"], stdin: () => Buffer.from(nameless) }).target.app.tags).toEqual([
      "shop-app",
    ]);
  });

  test.each([
    [{}, {}, { A: "dot" }],
    [{ COMPOSE_DISABLE_ENV_FILE: "true" }, {}, undefined],
    [{ COMPOSE_ENV_FILES: "one,two" }, {}, { B: "one-two!" }],
    [{ COMPOSE_ENV_FILES: "two" }, { envFiles: ["one"] }, { B: "one" }],
  ])("of variables: %j %j", (env, compose, args) => {
    const tree = { "compose.yaml": withBuild("{args: [A, B]}"), ".env": "A=dot", one: "B=one", two: "B=$B-two\nB=$B!" };
    expect(asCompose(tree, { env, compose }).target.app.args).toEqual(args);
  });

  test.each([
    [{ file: "" }, {}, "no Compose file in "],
    ["# nothing", {}, "compose.yaml: the Compose file is empty"],
    [nameless, { env: { COMPOSE_FILE: "none.yaml" } }, 'COMPOSE_FILE names "none.yaml"'],
    [nameless, { compose: { envFiles: ["none.env"] } }, "none.env: cannot be read: no such file"],
    [nameless, { files: ["oci://127.0.0.1:1/stack"] }, "check it out"],
    ["service: {}", {}, '1:1: the document: unknown key "service"; did you mean "services"?'],
    [withBuild(".", "    port: [80]"), {}, '5:5: services.app: unknown key "port"; did you mean "ports"?'],
    [withBuild(".", "secrets: {a: {file: x, environment: X}}"), {}, "both a file and an environment"],
  ])("are refused: %j %j", (tree, request, message) => {
    expect(errorOf(() => asCompose(tree, request))).toContain(message);
  });
});

describe("names", () => {
  test.each([
    ["", {}, "shop-app"],
    ["name: _My.Shop-${N}", { N: "2" }, "myshop-2-app"],
    ["name: ignored", { COMPOSE_PROJECT_NAME: "given" }, "given-app"],
    ["", { COMPOSE_COMPATIBILITY: "true" }, "shop_app"],
  ])("a service with no image: %j %j", (name, env, tag) => {
    const { target, unpushed, warnings } = asCompose(`${nameless}\n${name}`, { env });
    expect([target.app.tags, unpushed]).toEqual([[tag], ["app"]]);
    expect(warnings).toEqual([expect.stringContaining('service "app" has no image')]);
  });

  test("a project's name must be a valid one", () => {
    expect(errorOf(() => asCompose(nameless, { env: { COMPOSE_PROJECT_NAME: "Shop" } }))).toContain(
      "must start with a-z",
    );
    expect(errorOf(() => asCompose(`name: "__"\n${nameless}`))).toMatch(/^compose\.yaml:1:7: the project's name/);
  });

  test("a target's name that is taken gains an underscore, in links too", () => {
    const { target } = asCompose(
      "services: {a.b: {build: {additional_contexts: {x: 'service:a_b'}}}, a_b: {build: plain}}",
    );
    expect([target.a_b.contexts, target.a_b_.context]).toEqual([{ x: "target:a_b_" }, "plain"]);
  });
});

describe("selection", () => {
  const text = `services:
  always: {build: ., depends_on: [dev]}
  dev: {build: ., profiles: [dev, test]}
  ci: {build: {additional_contexts: {base: "service:dev"}}, profiles: [ci]}
  db: {image: 127.0.0.1:1/db}`;

  test.each([
    [{}, ["always"]],
    [{ env: { COMPOSE_PROFILES: "other, test" } }, ["always", "dev"]],
    [{ env: { COMPOSE_PROFILES: "dev" }, compose: { profiles: ["other"] } }, ["always"]],
    [{ compose: { profiles: ["*"] } }, ["always", "ci", "dev"]],
    [{ targets: ["ci"] }, ["ci", "dev"]],
    [{ targets: ["db", "always"] }, ["always"]],
  ])("%j", (request, selected) => {
    expect(asCompose(text, request).selected.toSorted()).toEqual(selected);
  });

  test("a wrong name gets the right one", () => {
    expect(errorOf(() => asCompose(text, { targets: ["alway"] }))).toBe(
      'no such service: "alway"; did you mean "always"?',
    );
  });
});

describe("platforms", () => {
  const env = { DOCKER_DEFAULT_PLATFORM: "linux/arm64" };

  test.each([
    [withBuild("."), ["linux/arm64"]],
    [withBuild(".", "    platform: wasi/wasm"), ["wasi/wasm"]],
    [withBuild("{platforms: [linux/aarch64, linux/arm64]}"), ["linux/aarch64", "linux/arm64"]],
  ])("under DOCKER_DEFAULT_PLATFORM: %j", (text, platforms) => {
    expect(asCompose(text, { env }).target.app.platforms).toEqual(platforms);
  });

  test.each([
    ["linux/amd64", "must include the platform of DOCKER_DEFAULT_PLATFORM, linux/arm64"],
    ["linux/amd46", 'unsupported platform "linux/amd46"'],
    ["amd64/linux", 'unsupported platform "amd64/linux"'],
  ])("refuses [%s]", (platform, message) => {
    expect(errorOf(() => asCompose(withBuild(`{platforms: [${platform}]}`), { env }))).toContain(message);
  });
});

test("the reading names what came from the environment, and hands over the secrets that did not", () => {
  const secrets = "secrets: {a: {environment: IN_FILE}, b: {environment: IN_SHELL}, c: {environment: NOWHERE}}";
  const directory = scratch({
    "compose.yaml": withBuild("{target: $TAG$GIVEN$IN_FILE, args: [BARE], secrets: [a, b, c]}", secrets),
    ".env": "IN_FILE=file",
  });
  const environment = environmentOf({ TAG: "t", BARE: "b", GIVEN: "shell", IN_SHELL: "s", OTHER: "o" });
  const reading = readComposeProject({ directory, environment, variables: { GIVEN: "given" } });
  expect(reading.targets.get("app").target).toBe("tgivenfile");
  expect(reading.fromEnvironment).toEqual(["BARE", "TAG"]);
  expect(Object.fromEntries(reading.secretVariables)).toEqual({ IN_FILE: "file", NOWHERE: "" });
});

test("PWD is the working folder of the request", () => {
  expect(asCompose(withBuild("{args: [PWD]}"), { env: { PWD: "/elsewhere" } }).target.app.args.PWD).toMatch(/\/shop$/);
});

test("warns of an unset variable where it reaches a build, and of a backslash", () => {
  const { warnings } = asCompose(withBuild("{context: 'src\\app', target: $STAGE}", "    command: $OTHER"));
  expect(warnings.map((warning) => warning.split("\n")[0])).toEqual([
    'compose.yaml:4:41: STAGE is not set, and reads as ""',
    'compose.yaml:4:22: service "app": only Windows takes "\\" to part folders; "/" works everywhere',
  ]);
});

test.each([
  [".\\app\\", "ops/app"],
  ["..\\..\\café", "../café"],
  ["D:\\src", "D:\\src"],
  ["\\\\host\\share", "\\\\host\\share"],
  ["~\\src", "C:/Users/me/src"],
])("on Windows, %s is %s", (written, path) => {
  expect(rebase(written, "ops", "C:\\Users\\me", win32)).toBe(path);
});

test.each([
  [nameless, true],
  ['{"services": {}}', true],
  ["# stack\ninclude:\n  - a.yaml", true],
  ["services:\n  a: [broken", true],
  ['target "a" {\n  dockerfile-inline = <<E\nservices:\nE\n}', false],
  ['{"target": {"services": {}}}', false],
  ["targets:\n  a: {from: scratch}\nsecrets: {}", false],
  ["", false],
])("isComposeFile(%j) is %s", (text, expected) => {
  expect(isComposeFile({ name: "file", text })).toBe(expected);
});

test("an include whose path is commented out is passed over, and a number can switch an attestation", () => {
  const { app } = asCompose(withBuild("{ provenance: 0 }", "include:\n  - # other.yaml\n")).target;
  expect(app.attest).toEqual([{ type: "provenance", disabled: true }]);
});
