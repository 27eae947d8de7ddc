import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

function evaluate(file: string, expression: string) {
  const address = JSON.stringify(pathToFileURL(join(__dirname, "../../tools/bench", file)));
  const script = `import(${address}).then((bench) => console.log(JSON.stringify(bench.${expression})))`;
  return JSON.parse(execFileSync(process.execPath, ["-e", script], { encoding: "utf8" }));
}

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

test("a profile counts Node's library for its caller, and sets system calls apart", () => {
  const [ours, sdk] = [join(__dirname, "../../dist/index.js"), "/app/node_modules/@pulumi/pulumi/index.js"];
  const node = (id, functionName, url, children = []) => ({ id, callFrame: { functionName, url }, children });
  const nodes = [
    node(1, "(root)", "", [2, 6, 7]),
    node(2, "check", sdk, [3]),
    node(3, "scan", ours, [4]),
    node(4, "lstatSync", "node:fs", [5]),
    node(5, "lstat", ""),
    node(6, "(garbage collector)", ""),
    node(7, "(idle)", ""),
  ];
  const profile = { nodes, samples: [2, 3, 4, 5, 6, 7], timeDeltas: [0, 1e3, 2e3, 4e3, 8e3, 16e3, 32e3] };
  expect(evaluate("profiles.mjs", `timeByOwner(${JSON.stringify(profile)})`)).toEqual({
    "Pulumi's SDK": 1,
    "pulumi-bake": 6,
    "its system calls": 8,
    Node: 16,
  });
});
