import { readFileSync } from "node:fs";
import { join } from "node:path";
import { standardFunctions } from "../../provider/hcl";
import { LIMITS } from "../../provider/hcl/limits";
import { run } from "./support";

const page = readFileSync(join(__dirname, "../../docs/reference/functions.md"), "utf8");
const section = (title: string) => page.split(/^## /m).find((text) => text.startsWith(title));
const signatures = [...section("Functions").matchAll(/^\| `(\w+)\((.*?)\)`/gm)];
const table = standardFunctions({ environment: () => undefined });

test("the page lists every function, once", () => {
  expect(signatures.map(([, name]) => name).sort()).toEqual([...table.names].sort());
});

test("each signature has the parameters of its function", () => {
  const documented = signatures.map(([, name, list]) => [
    name,
    /[?…]/.test(list) ? "any" : (list.match(/\w+/g) ?? []).length,
  ]);
  const actual = signatures.map(([, name]) => {
    const definition = table.get(name);
    if ("params" in definition) return [name, definition.variadic ? "any" : definition.params.length];
    return [name, { try: "any", can: 1, convert: 2 }[name]];
  });
  expect(documented).toEqual(actual);
});

test.each([...page.matchAll(/`([^`]+)` → `([^`]+)`/g)].map((match) => match.slice(1)))(
  "%s gives %s",
  (text, result) => {
    expect(run(text)).toEqual(JSON.parse(result));
  },
);

test("the page states the limits", () => {
  const stated = [...section("Limits").matchAll(/\| ([\d,]+) +\|$/gm)].map(([, n]) => Number(n.replaceAll(",", "")));
  expect(stated).toEqual(Object.values(LIMITS));
});
