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
