import { readFileSync } from "node:fs";
import { join } from "node:path";
import { standardFunctions } from "../../provider/hcl";
import { LIMITS } from "../../provider/hcl/limits";
import { run } from "./support";

const page = readFileSync(join(__dirname, "../../docs/reference/functions.md"), "utf8");

test("each function that the page calls exists", () => {
  const called = [...page.matchAll(/`(\w+)\(/g)].map(([, name]) => name);
  expect(called.length).toBeGreaterThan(5);
  expect(standardFunctions({ environment: () => undefined }).names).toEqual(expect.arrayContaining(called));
});

test.each([...page.matchAll(/`([^`]+)` → `([^`]+)`/g)].map((match) => match.slice(1)))(
  "%s gives %s",
  (text, result) => {
    expect(run(text)).toEqual(JSON.parse(result));
  },
);

test("the page states the limits", () => {
  const stated = [...page.split("## Limits")[1].matchAll(/^- .*: ([\d,]+)$/gm)];
  expect(stated.map(([, limit]) => Number(limit.replaceAll(",", "")))).toEqual(Object.values(LIMITS));
});
