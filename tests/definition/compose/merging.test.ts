import { asBuildx, asCompose, errorOf, readings, withBuild } from "./support";

const files = (...texts) => Object.fromEntries(texts.map((text, at) => [`${at}.yaml`, text]));

describe.each(readings)("as %s reads it", (_, read) => {
  function merged(...builds) {
    const tree = files(...builds.map((build) => withBuild(build)));
    return read(tree, { files: Object.keys(tree) });
  }

  test.each([
    [["{args: [A=1, B=2]}", "{args: {B: 3, C: 4}}"], "args", { A: "1", B: "3", C: "4" }],
    [["{args: {A: 1, B: 2}}", "{args: [A]}"], "args", { B: "2" }],
    [["{args: {A: 1, B: 2}}", "{args: {A: !reset null}}"], "args", { B: "2" }],
    [["{args: {A: 1}}", "{args: !override {B: 2}}"], "args", { B: "2" }],
    [
      ["{platforms: [linux/arm64, linux/386]}", "{platforms: [linux/amd64, linux/arm64]}"],
      "platforms",
      ["linux/arm64", "linux/386", "linux/amd64"],
    ],
    [["{platforms: [linux/arm64]}", "{platforms: !reset []}"], "platforms", undefined],
    [["{extra_hosts: {db: 192.0.2.1}}", "{extra_hosts: [db=192.0.2.2]}"], "extra-hosts", { db: "192.0.2.1,192.0.2.2" }],
    [["{ssh: [default]}", "{ssh: [a=key]}"], "ssh", [{ id: "a", paths: ["key"] }, { id: "default" }]],
    [["app", "{target: prod}"], "context", "app"],
    [["app", "{context: !reset null}"], "context", "."],
  ])("%j gives %s", (builds, attribute, expected) => {
    expect(merged(...builds).target.app[attribute]).toEqual(expected);
  });

  test.each([
    [["{args: [A=1]}", "{args: {A: !reset null}}"], "1"],
    [["{args: {A: 1}}", "{args: {B: 2}}", "{args: {A: !reset null}}"], "1"],
    [["!override {args: {A: !reset null}}"], "null"],
    [["{args: {<<: {A: 1}, A: !reset null}}"], "1"],
  ])("!reset fails to remove the key in %j, as in Compose, and that gets a warning", (builds, value) => {
    const { target, warnings } = merged(...builds);
    expect(target.app.args.A).toBe(value);
    expect(warnings).toEqual([expect.stringContaining('"!reset"')]);
  });

  test("a list cannot be overridden by text", () => {
    expect(errorOf(() => merged("{no_cache_filter: [a]}", "{no_cache_filter: b}"))).toMatch(
      /^1\.yaml:4:30: .*must be a list/,
    );
  });

  test("a later document overrides, and can remove a service", () => {
    const text = "services: {a: {build: a}, b: {build: b}}\n---\nservices: {a: !reset null, b: {build: c}}";
    expect(Object.entries(read(text).target).map(([name, { context }]) => [name, context])).toEqual([["b", "c"]]);
  });

  test("extends chains through files; paths start at each file, but the default context at the project", () => {
    const { target } = read({
      "compose.yaml":
        "services: {a: {extends: {file: lib/x.yaml, service: mid}, build: {args: {B: !reset null}}}, b: {extends: {file: lib/x.yaml, service: bare}}}",
      "lib/x.yaml":
        "services: {mid: {extends: {file: deep/y.yaml, service: root}}, bare: {build: {}}, unused: {build: {typo: 1}}}",
      "lib/deep/y.yaml": "services: {root: {build: {context: src, args: {A: 1, B: 2}}}}",
    });
    expect([target.a.context, target.a.args, target.b.context]).toEqual(["lib/deep/src", { A: "1" }, "."]);
  });

  test("include nests, with its own folder and variables, and the includer overrides it", () => {
    const { target } = read({
      "compose.yaml": "include: [one/c.yaml]\nservices: {a: {build: {target: top}}}",
      ".env": "A=top",
      "one/.env": "A=one\nB=one",
      "one/c.yaml": "include: [{path: [two/c.yaml, two/o.yaml], project_directory: base, env_file: more.env}]",
      "one/more.env": "C=more",
      "one/two/c.yaml": "services: {a: {build: {target: low, args: {ALL: $A $B $C}}}}",
      "one/two/o.yaml": "services: {a: {build: src}}",
    });
    expect(target.a).toMatchObject({ context: "one/base/src", target: "top", args: { ALL: "top one more" } });
  });

  test.each([
    [
      {
        "compose.yaml": "services: {a: {extends: b}, b: {extends: {file: x.yaml, service: c}}}",
        "x.yaml": "services: {c: {extends: d}, d: {extends: c}}",
      },
      "x.yaml:1:42: extends makes a cycle: c (x.yaml) → d (x.yaml) → c (x.yaml)",
    ],
    [
      { "compose.yaml": "include: [a/x.yaml]", "a/x.yaml": "include: [../compose.yaml]" },
      "a/x.yaml:1:11: include makes a cycle: compose.yaml → a/x.yaml → compose.yaml",
    ],
    [
      "services: {base: {build: .}, a: {extends: bsae}}",
      '1:43: extends: compose.yaml has no service "bsae"; did you mean "base"?',
    ],
    ["services: {a: {extends: {file: none.yaml, service: a}}}", '1:32: extends: there is no file "none.yaml"'],
    ["services: {a: {extends: {file: none.yaml}}}", "1:16: services.a.extends.service: is required"],
    [
      "include: [oci://127.0.0.1:1/stack]",
      '1:11: include: "oci://127.0.0.1:1/stack" is not a local file; check it out',
    ],
  ])("refuses %j", (tree, message) => {
    expect(errorOf(() => read(tree))).toContain(message);
  });
});

test("a null overrides nothing in Compose, but buildx wants each file valid alone", () => {
  const tree = files(withBuild("{target: prod}"), withBuild("{target: }"));
  const request = { files: Object.keys(tree) };
  expect(asCompose(tree, request).target.app.target).toBe("prod");
  expect(errorOf(() => asBuildx(tree, request))).toMatch(/^1\.yaml:4:13: .*has no value/);
});
