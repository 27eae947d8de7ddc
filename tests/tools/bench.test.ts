import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Runs a script in which `bench` is a module of the benchmark, and gives what it prints. */
function outputOf(file: string, script: string): string {
  const address = JSON.stringify(pathToFileURL(join(__dirname, "../../tools/bench", file)));
  return execFileSync(process.execPath, ["-e", `import(${address}).then((bench) => ${script})`], { encoding: "utf8" });
}

const evaluate = (file: string, expression: string) =>
  JSON.parse(outputOf(file, `console.log(JSON.stringify(bench.${expression}))`));

test("a ratio pairs the rounds, so a drift of the machine does not widen its interval", () => {
  const { low, high } = evaluate("statistics.mjs", "ratioOf([2, 20, 200], [1, 10, 100])");
  expect([low, high]).toEqual([expect.closeTo(2), expect.closeTo(2)]);
});

test.each([
  [[1, 2, 3, 4, 5], 1.963],
  [Array.from({ length: 21 }, (_, index) => index), 2.824],
])("the interval of a mean is Student's: %j", (values, margin) => {
  const { value, high } = evaluate("statistics.mjs", `meanOf(${JSON.stringify(values)})`);
  expect(high - value).toBeCloseTo(margin);
});

test("the dynamic provider is held against the control, and the plugin against Pulumi alone", () => {
  const times = { pulumi: 1, bake: 1, control: 2, dynamic: 3.6, plugin: 1.8 };
  const costs = Object.fromEntries(Object.entries(times).map(([name, wall]) => [name, [{ wall, cpu: 0 }]]));
  const comparison = { baseline: ["pulumi", "bake"], targets: { dynamic: 1.05, plugin: 1 } };
  const table = outputOf("report.mjs", `bench.printComparison(...${JSON.stringify(["edit", costs, comparison])})`);
  expect(table).toMatch(/control .* pulumi \+ bake +\| 1.50 /);
  expect(table).toMatch(/dynamic .* control \+ bake +\| 1.20 +\| 1.05: MISSED/);
  expect(table).toMatch(/plugin .* pulumi \+ bake +\| 0.90 +\| 1: met/);
});

test.each([
  ["dynamic", ["pulumi", "plugin", "plugin+buildx"]],
  ["buildx", ["pulumi", "control", "dynamic", "plugin"]],
])("--without %s leaves %j", (name, left) => {
  const all = ["pulumi", "control", "dynamic", "plugin", "dynamic+buildx", "plugin+buildx"];
  expect(evaluate("stacks.mjs", `among(...${JSON.stringify([all, [name]])})`)).toEqual(left);
});
