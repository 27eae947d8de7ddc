// `builds:`: names, contexts, sharing and cycles across files.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/tree";
import { lower, lowerIn } from "./support";

const LIB = "defaults: { platform: linux/arm64 }\ntargets: { 2: , 1: , pinned: { from: 127.0.0.1:5000/x } }";
const using = (from: string, component = "{ file: lib/Yamlfile }") =>
  `builds: { lib: ${component} }\ntargets: { app: { from: "${from}" } }`;

test.each([
  ["lib:1", undefined, LIB, "lib/Yamlfile:1"],
  ["lib", "{ file: lib/Yamlfile, target: pinned }", LIB, "lib/Yamlfile:pinned"],
  ["lib", undefined, "targets: { a: , default: }", "lib/Yamlfile:default"],
  ["lib", undefined, LIB, "lib/Yamlfile:2"],
  ["lib:1", "{ file: '.\\lib\\Yamlfile' }", LIB, "lib/Yamlfile:1"],
])("from: %s with the component %s is the right target", (from, component, lib, id) => {
  expect(lower(using(from, component), {}, { "lib/Yamlfile": lib }).steps.app).toEqual([`from target ${id}`]);
});

test("a sibling beats a component, and a registry's port is no target", () => {
  const builds = { lib: { file: "missing" } };
  expect(lower({ builds, targets: { default: { from: "lib" }, lib: {} } }).steps.default).toEqual(["from target lib"]);
  expect(lower({ builds, targets: { app: { from: "lib:5000/x" } } }).steps.app).toEqual(["from lib:5000/x"]);
});

test("a component has its own defaults", () => {
  const { steps, target } = lower(using("lib:pinned"), { platforms: ["linux/amd64"] }, { "lib/Yamlfile": LIB });
  expect(steps["lib/Yamlfile:pinned"]).toEqual(["from 127.0.0.1:5000/x", "platform linux/arm64"]);
  expect(target.platforms).toEqual(["linux/amd64"]);
  expect(target["dockerfile-inline"]).toContain("FROM --platform=linux/arm64 127.0.0.1:5000/x");
});

test.each([
  [using("lib:pined"), LIB, 'Yamlfile:2:25: component "lib" has no target "pined"; did you mean "pinned"?'],
  [using("lib", "{ file: gone/Yamlfile }"), LIB, 'the file of component "lib", gone/Yamlfile, is missing'],
  [
    using("lib"),
    "targets: { a: { steps: [copy: {}] } }",
    "lib/Yamlfile:1:25: targets.a.steps[0].copy.src: is required",
  ],
  [
    using("lib"),
    "builds: { top: { file: ../Yamlfile } }\ntargets: { a: { from: top } }",
    "lib/Yamlfile:2:23: a cycle of targets: app -> lib/Yamlfile:a -> app",
  ],
])("a fault is reported in the file that has it", (text, lib, message) => {
  expect(() => lower(text, {}, { "lib/Yamlfile": lib })).toThrow(message);
});

test("a component that is reached in several ways is built once, in one context relative to the directory", () => {
  const copy = (from) => `{ copy: { from: "${from}", src: [/a], dest: / } }`;
  const root = scratch({
    "apps/api/Yamlfile": `
      builds: { one: { file: ../../lib/Yamlfile }, two: { file: link/Yamlfile }, via: { file: via/Yamlfile } }
      targets: { app: { steps: [${["one", "two:a", "via"].map(copy)}] } }`,
    "apps/api/via/Yamlfile": "builds: { lib: { file: ../../../lib/Yamlfile } }\ntargets: { b: { from: lib } }",
    "lib/Yamlfile": "targets: { a: { steps: [copy: { src: [a], dest: / }, run: { script: s }] } }",
    "lib/a": "",
    "lib/s": "",
  });
  symlinkSync("../../lib", join(root, "apps/api/link"));
  const { target, steps, files } = lowerIn(root, { context: "apps/api", contexts: { "one-files": "taken" } });
  expect(Object.keys(steps)).toEqual(["../../lib/Yamlfile:a", "via/Yamlfile:b", "app"]);
  expect(target.contexts).toEqual({ "one-files": "taken", "one-files-2": "lib", "via-files": "apps/api/via" });
  expect(files).toEqual(["lib/Yamlfile", "apps/api/via/Yamlfile", "lib/s"].map((path) => join(root, path)));
});

test("past the limit on files, the refusal names the one that asks for more", () => {
  const link = (i) => [`f${i}`, `builds: { next: { file: f${i + 1} } }\ntargets: { a: { from: next } }`];
  const root = scratch(Object.fromEntries(Array.from({ length: 202 }, (_, i) => link(i))));
  expect(() => lowerIn(root, { dockerfile: "f0" })).toThrow("f199:1:25: more Yamlfiles than the limit of 200");
});
