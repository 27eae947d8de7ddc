// Every option, in every shape and as an Output, means through the generated SDKs what it means in TypeScript.
import { resolve } from "node:path";
import { declareDefinition, declareImage, declareTarget, resolveTargets } from "../../../provider/declare";
import { configOf } from "../../../provider/hosts/plugin/config";
import { readOptions } from "../../../provider/hosts/plugin/options";
import { reveal } from "../../../provider/hosts/plugin/values";
import { run } from "../../examples/project";
import { scratch } from "../../support/tree";
import { CASES, FILES, TABLES } from "./cases";
import { PYTHON, addGoSdk, addPythonSdk, buildGo, generateSdks } from "./generated";
import { goProgram, pythonProgram } from "./programs";

const root = scratch(FILES);
let sdks: string;
beforeAll(async () => void (sdks = await generateSdks()));

/** What the npm package declares for these plain options. */
function declared(kind: string, options) {
  if (kind === "Provider") return configOf(options);
  const given = { values: { ...options, directory: resolve(root, options.directory ?? ".") }, secrets: [] };
  if (kind === "resolve") return resolveTargets(given.values);
  if (kind === "Image") return declareImage("app", given);
  return kind === "Target" ? declareTarget("app", given) : declareDefinition(kind, "app", given);
}

const LANGUAGES = {
  async Python() {
    const folder = scratch({ "program.py": pythonProgram(CASES) });
    await addPythonSdk(sdks, folder);
    return run(folder, [PYTHON, "program.py"]);
  },
  async Go() {
    const folder = scratch({ "main.go": goProgram(CASES) });
    await addGoSdk(sdks, folder);
    await buildGo(folder);
    return run(folder, ["./program"]);
  },
};

test("each option has a case, and TypeScript takes each", () => {
  const all = Object.entries(TABLES).flatMap(([kind, table]) => Object.keys(table).map((name) => `${kind}-${name}-`));
  expect(all.filter((start) => !CASES.some(({ name }) => name.startsWith(start)))).toEqual([]);
  for (const { kind, values } of CASES) expect(declared(kind, values)).toBeDefined();
});

test.each(Object.keys(LANGUAGES))("%s sends what gives the same Specs", async (language) => {
  const sent = JSON.parse(await LANGUAGES[language]());
  for (const { name, kind, values } of CASES) {
    const inputs = reveal(sent[name]);
    const options = kind === "Provider" ? inputs : readOptions(name, TABLES[kind], inputs, configOf({})).given.values;
    // Some options, such as a secret that no target mounts, leave no trace in a Spec.
    if (kind !== "Provider") expect([name, options]).toEqual([name, values]);
    expect([name, declared(kind, options)]).toEqual([name, declared(kind, values)]);
  }
});
