// What the loader refuses, what it warns of, and its limits.
import fc from "fast-check";
import { BakeError } from "../../provider/text/error";
import { readCases } from "../support/cases";
import { scratch } from "../support/tree";
import { BASE, lower, lowerIn } from "./support";
import { seeded } from "../support/seeded";

const withStep = (step: string) => `targets:\n  app:\n    steps:\n      - ${step}\n`;
const many = (count: number, item: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => item(i)).join("");

test.each([
  ["", "Yamlfile: the Yamlfile is empty"],
  ["- a", "Yamlfile:1:1: the document: must be a map"],
  ["apiVersion: v1alpha1", "Yamlfile:1:1: targets: is required"],
  ["targets: {}", "Yamlfile:1:10: targets: at least one is required"],
  ["apiVersion: v2\ntargets: { a: }", 'Yamlfile:1:13: apiVersion: must be "v1alpha1"'],
  ["targets: { a/b: }", 'Yamlfile:1:12: "a/b" is not a possible name'],
  ["targets: { __proto__: { steps: 1 } }", "Yamlfile:1:32: targets.__proto__.steps: must be a list"],
  [
    "targets: { a: { platform: 'linux/amd64,linux/arm64' } }",
    'Yamlfile:1:27: "linux/amd64,linux/arm64" is not one platform',
  ],
  ["targets: { a: { from: $BASE } }", '"$BASE" is no target, component or image; "from" is never expanded'],
  ['targets: { a: { from: "x\\nRUN y" } }', "Yamlfile:1:23: "],
  ["targets: { default: { from: Build }, build: }", 'is no target, component or image; did you mean "build"?'],
  ["builds: { lib: {} }\ntargets: { a: }", "Yamlfile:1:11: builds.lib.file: is required"],
  ["targets: { default: , a: { from: b }, b: { from: a } }", "Yamlfile:1:50: a cycle of targets: a -> b -> a"],
  ["targets: { a: , b: }", 'Yamlfile: no target is named "default", so choose one of a, b'],
  [withStep("{}"), 'Yamlfile:4:9: step 1 of target "app" is empty'],
  [
    withStep("rnu: { command: x }"),
    'Yamlfile:4:9: step 1 of target "app" is of the unknown kind "rnu"; did you mean "run"?',
  ],
  [withStep("run:"), 'Yamlfile:4:9: step 1 of target "app" has an empty "run"'],
  [withStep("run: make"), "Yamlfile:4:14: targets.app.steps[0].run: must be a map, such as { command: make }"],
  [withStep("{ run: { command: x }, env: {} }"), 'Yamlfile:4:32: step 1 of target "app" has both "run" and "env"'],
  [withStep("run: { command: '' }"), "exactly one of command, inline and script, but has none"],
  [withStep("entrypoint: { command: a, inline: b }"), "but has command and inline"],
  [withStep("run: { command: { echo a: b } }"), "run.command: must be text"],
  [withStep("run: { command: x, secrets: [env: A] }"), "run.secrets[0].id: is required"],
  [withStep("run: { command: x, secrets: [{ id: a, env: A, target: /a }] }"), 'takes "target" or "env", not both'],
  [withStep("run: { command: x, secrets: [{ id: a, mode: '0600' }] }"), "mode: must be a number"],
  [withStep("run: { command: x, secrets: [{ id: a, optional: maybe }] }"), "optional: must be"],
  [withStep("copy: { src: [a] }"), "Yamlfile:4:9: targets.app.steps[0].copy.dest: is required"],
  [withStep("copy: { src: a, dest: b }"), "copy.src: must be a list"],
  [withStep("copy: { src: [''], dest: b }"), "a source must not be empty"],
  [withStep("copy: { from: alpine, src: [a], dest: b }"), "to copy from an image, make it a target"],
  [withStep("workdir: {}"), "workdir.path: is required"],
  [withStep("env: { vars: { A=B: c } }"), '"A=B" is not a possible name in "env"'],
  [withStep("env: { vars: { __proto__: [] } }"), "this must be text, not a list"],
  [withStep("arg: { vars: { A B: c } }"), '"A B" is not a possible name in "arg"'],
  [withStep("arg: { vars: { YAMLFILE__NEWLINE: c } }"), "are reserved"],
  [withStep('env: { vars: { A: "\\0" } }'), "cannot hold a NUL"],
  [withStep(`env: { vars: { A: "it's $5" } }`), "Yamlfile:4:27: a ' is not closed"],
  [withStep('env: { vars: { A: "${B" } }'), "a } is missing"],
  [withStep('env: { vars: { A: "${B:=c}" } }'), '":=" is no modifier'],
  [withStep(`entrypoint: { command: "a 'b" }`), "a ' is not closed"],
])("%j is refused with: %s", (text, message) => {
  expect(() => lower(text)).toThrow(message);
  expect(() => lower(text)).toThrow(BakeError);
});

test("a target that is not there is named with the nearest one", () => {
  expect(() => lower("targets: { worker: }", { target: "wroker" })).toThrow(
    'no target "wroker"; did you mean "worker"?',
  );
});

test.each([
  [
    "x-target: 1\ndefualts: {}\ntargets: { a: }",
    'Yamlfile:2:1: the unknown key "defualts" has no effect; did you mean "defaults"?',
  ],
  ["targets: { a: { form: b, x-step: d } }", '"form" has no effect; did you mean "from"?'],
  [withStep("run: { command: x, secret: [] }"), 'did you mean "secrets"?'],
  ["targets: { a: { user: app } }", 'Yamlfile:1:17: the unknown key "user" has no effect; a Yamlfile cannot set the'],
  ["targets: { a: { EXPOSE: [80] } }", "cannot declare ports"],
  ["targets: { a: { tags: [a] } }", 'give the target its "tags" in a Bake file'],
  ["targets: { a: { env: { A: b } } }", "write it as a step: - env: { vars:"],
  ["owners: [me]\ntargets: { a: }", "Yamlfile:1:1: the unknown key"],
  ["defaults: { from: b }\ntargets: { a: }", 'remove it, or start its name with "x-"'],
  ["builds: { lib: { file: a, context: b } }\ntargets: { a: }", '"context" has no effect'],
  [withStep("{ run: { command: x }, user: app, x-why: y }"), 'Yamlfile:4:32: the unknown key "user"'],
  [withStep("{ run: { command: x }, constructor: y }"), '"constructor" has no effect; remove it'],
  [withStep("copy: { src: [.], dest: /x/, chown: app }"), "change them in a run step"],
  [withStep("env: { vars: { A: b }, C: d }"), '"C" has no effect'],
  [withStep("run: { command: x, secrets: [{ id: a, required: true }] }"), '"required" has no effect'],
  [withStep("env: { A: b }"), 'its names belong under "vars"'],
  [withStep("run: { command: x, secrets: [{ id: a, mode: 600 }] }"), "this mode is decimal; did you mean 0600?"],
  ["targets: { a: }\n---\ntargets: { b: }", "Yamlfile:3:1: only the first YAML document"],
  ["x-t: &t { form: b }\ntargets: { default: *t, b: *t }", '"form" has no effect'],
])("%j draws one warning: %s", (text, warning) => {
  expect(lower(text).warnings).toEqual([expect.stringContaining(warning)]);
});

test("__proto__ and constructor are ordinary names", () => {
  const text =
    "targets: { __proto__: { from: constructor }, constructor: { steps: [env: { vars: { __proto__: a } }] } }";
  expect(Object.entries(lower(text, { target: "__proto__" }).steps)).toEqual([
    ["constructor", ["from scratch", "env __proto__=a"]],
    ["__proto__", ["from target constructor"]],
  ]);
});

describe("a file as people save it", () => {
  const text = `# Café\ntargets:\n  é:\n    from: ${BASE}\n    steps:\n      - run:\n          inline: |\n            echo é\n            \techo 2\n      - env: { vars: { A: b } }\n`;
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

  test.each([
    ["a byte order mark", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["UTF-16", utf16],
    ["big-endian UTF-16", Buffer.from(utf16).swap16()],
    ["no last newline", text.trimEnd()],
  ])("with %s gives the same build", (_, saved) => {
    const { target, steps } = lowerIn(scratch({ "dossier é/Yamlfile": saved }), { context: "dossier é" });
    expect([target["dockerfile-inline"], steps]).toEqual([lower(text).target["dockerfile-inline"], lower(text).steps]);
  });

  test.each([
    [Buffer.from(text, "latin1"), "Yamlfile:1:6: this byte is not valid UTF-8"],
    ["targets:\n\tapp: {}\n", "Yamlfile:2:1: invalid YAML: tabs are not allowed"],
  ])("is otherwise refused with the cause", (saved, message) => {
    expect(() => lowerIn(scratch({ Yamlfile: saved }))).toThrow(message);
  });
});

test.each([
  ["targets", `targets:\n${many(1001, (i) => `  t${i}:\n`)}`, "more targets than the limit of 1000"],
  [
    "steps",
    `x: &s [${many(200, () => "workdir: { path: a }, ")}]\ntargets:\n${many(101, (i) => `  t${i}: { steps: *s }\n`)}`,
    "more steps, or more text in them, than the limit of 20000",
  ],
  ["nested variables", withStep(`workdir: { path: "${"${A:-".repeat(51)}" }`), "deeper than the limit of 50"],
  ["a path's length", withStep(`copy: { src: [a], dest: ${"a/".repeat(2049)} }`), "the limit of 4096 characters"],
  ["a workdir's depth", withStep(many(3000, () => "workdir: { path: a }\n      - ") + "env: {}"), "or 100 folders"],
  [
    "text",
    `x: &s { run: { command: ${"a".repeat(100_000)} } }\ntargets: { a: { steps: [${"*s, ".repeat(90)}] } }`,
    "or more text in them",
  ],
  ["aliases", `a0: &a0 [x, x]\n${many(30, (i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`)}`, "aliases expand past"],
])("past the limit on %s, a short refusal names the file", (_, text, message) => {
  expect(() => lower(text)).toThrow(message);
  expect(() => lower(text)).toThrow(/^Yamlfile:\d+:\d+: [^]{0,500}$/);
});

test("scripts count towards the limit on the compiled size", () => {
  const tree = Object.fromEntries(["a", "b", "c"].map((name) => [name, "#\n".repeat(1_500_000)]));
  const steps = Object.keys(tree).map((script) => ({ run: { script } }));
  expect(() => lower({ targets: { app: { steps } } }, {}, tree)).toThrow(/^Yamlfile:9:19: .* the limit of 8 MiB/);
});

test("a chain of targets as long as the limit allows is compiled", () => {
  const text = `targets:\n  default: { from: t0 }\n${many(998, (i) => `  t${i}: { from: t${i + 1} }\n`)}  t998:\n`;
  expect(Object.keys(lower(text).steps)).toHaveLength(1000);
});

test("a damaged Yamlfile gives a result or our own error", () => {
  const samples = readCases("yamlfile").map(({ tree, target }) => ({
    root: scratch(tree),
    target,
    text: tree.Yamlfile,
  }));
  const pieces = [
    ..."\n\t \"'\\$:-#&*!|[]{},/.0",
    "${",
    "~",
    "null",
    "<<: ",
    "__proto__",
    "- ",
    "[]",
    "{}",
    ".inf",
    "!!binary ",
  ];
  const edit = fc.tuple(fc.nat(), fc.nat(12), fc.constantFrom("", ...pieces));
  let lowered = 0;
  fc.assert(
    fc.property(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }), (sample, edits) => {
      let text = sample.text.replaceAll("__BASE__", BASE);
      for (const [place, length, piece] of edits) {
        const at = place % text.length;
        text = text.slice(0, at) + piece + text.slice(at + length);
      }
      try {
        lowered += Number(Boolean(lowerIn(sample.root, { "dockerfile-inline": text, target: sample.target })));
      } catch (error) {
        if (!(error instanceof BakeError)) throw error;
      }
    }),
    seeded(500, 20260621),
  );
  expect(lowered).toBeGreaterThan(0);
});

test("a last block of text has its line end, whether or not the file has", () => {
  const text = "targets:\n  app:\n    steps:\n      - run:\n          inline: |\n            true";
  expect(lower(text).steps).toEqual(lower(`${text}\n`).steps);
});
