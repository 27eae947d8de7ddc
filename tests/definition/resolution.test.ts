// What a resolution says beside its targets.
import { join } from "node:path";
import { resolveDefinition } from "../../provider/definition/resolve";
import { localPlatform, platformsOf } from "../../provider/target/platform";
import { UNKNOWN } from "../../provider/target/unknown";
import { only, requestFor, resolve } from "./support";

describe("which targets are pushed", () => {
  const FAMILY = `
    variable "PARENT" { default = "base" }
    variable "OUTPUT" { default = "type=registry" }
    target "base" {}
    target "api" { inherits = [PARENT] }
    target "own" {
      inherits = ["base"]
      output = [OUTPUT]
    }
    target "both" { inherits = ["base", "own"] }
  `;
  const targets = ["api", "own", "both"];

  test.each([
    [[], []],
    [["api.push=false"], ["api"]],
    [["api.push=0"], ["api"]],
    [["*.push=false"], ["api", "own", "both"]],
    [
      ["*.push=false", "api.push=true"],
      ["own", "both"],
    ],
    [["base.push=false"], ["api"]],
    [["base.push=false", "api.push=true"], []],
    [["base.push=false", "api.output=type=registry"], []],
    [["base.push=false", "api.load=true"], ["api"]],
    [["own.push=false"], ["own", "both"]],
  ])("%j leaves out %j", (overrides, unpushed) => {
    expect(resolve(FAMILY, { targets, overrides })).toMatchObject({ unpushed });
  });

  test.each([
    [[`base.push=${UNKNOWN}`], {}],
    [["base.push=false"], { PARENT: UNKNOWN }],
    [["base.push=false", "api.push=true"], { OUTPUT: UNKNOWN }],
  ])("%j with %j leaves out none while a value is unknown", (overrides, variables) => {
    expect(resolve(FAMILY, { targets, overrides, variables }).unpushed).toEqual([]);
  });
});

test.each([
  [only('tags = ["timestamp()"]'), false],
  [only('tags = [formattimestamp("YYYY", "2020-01-01T00:00:00Z")]'), false],
  [only("args = { A = timestamp() }"), true],
  [only("tags = [for each in [] : uuidv4()]"), true],
  [`variable "A" { default = false ? timestamp() : "" }\n${only()}`, true],
  [`function "f" {\nparams = []\nresult = bcrypt("a")\n}\n${only()}`, true],
  [only("matrix = { at = [timestamp()] }", "args = { A = at }"), true],
])("whether %j uses the clock is %s", (file, usesClock) => {
  expect(resolve(file).usesClock).toBe(usesClock);
});

test.each([undefined, {}])("the project's folders are those of the named Compose files (%j)", (compose) => {
  const service = (name) => `services:\n  ${name}: { build: ., image: localhost:5000/${name} }\n`;
  const request = requestFor(
    {
      "a/compose.yaml": service("a"),
      "b/compose.yaml": service("b"),
    },
    { files: ["a/compose.yaml", "b/compose.yaml"], compose },
  );
  expect(resolveDefinition(request).projectFolders).toEqual(["a", "b"].map((name) => join(request.directory, name)));
});

describe("where an attribute was written", () => {
  test("in a Bake file, a parent or an override", () => {
    const file = `target "base" {\ncontext = "a"\ncontexts = { x = "x" }\n}\n${only('inherits = ["base"]', 'contexts = { y = "y" }')}`;
    const { placeOf } = resolve(file, { overrides: ["default.target=a"], overrideLabel: (key) => `set["${key}"]` });
    expect(placeOf("default", "context")).toBe("docker-bake.hcl:2");
    expect(placeOf("default", "contexts")).toBe("docker-bake.hcl:7");
    expect(placeOf("default", "contexts", "x")).toBe("docker-bake.hcl:3");
    expect(placeOf("default", "target")).toBe('set["default.target"]');
    expect(placeOf("default", "tags")).toBeUndefined();
  });

  test.each([undefined, {}])("in a Compose file (%j)", (compose) => {
    const text = "services:\n  a.b:\n    image: localhost:5000/a\n    build:\n      target: x\n      context: job\n";
    const { placeOf } = resolve({ "compose.yaml": text }, { compose });
    expect([placeOf("a_b", "context"), placeOf("a_b", "tags")]).toEqual(["compose.yaml:6", "compose.yaml:3"]);
  });
});

test("an error names an override as the request does", () => {
  const options = { overrides: ["default.platfrom=x"], overrideLabel: (key) => `set["${key}"]` };
  expect(() => resolve(only(), options)).toThrow('set["default.platfrom"]: unknown key');
});

test("on arm64, BAKE_LOCAL_PLATFORM has its variant, and means the same platform as without", () => {
  const { arch } = process;
  Object.defineProperty(process, "arch", { value: "arm64" });
  try {
    const target = resolve(only("platforms = [BAKE_LOCAL_PLATFORM]")).target.default;
    expect([target.platforms, platformsOf(target)]).toEqual([[`${localPlatform()}/v8`], [localPlatform()]]);
    expect(localPlatform()).toMatch(/\/arm64$/);
  } finally {
    Object.defineProperty(process, "arch", { value: arch });
  }
});
