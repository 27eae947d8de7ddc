import fc from "fast-check";
import { seeded } from "../../support/seeded";
import { definitionOf, realBake } from "./support";

const AWKWARD = [
  "$",
  "%",
  "{",
  "}",
  "${",
  "%{",
  "$${",
  "%%{",
  "~",
  '"',
  "\\",
  "\\u0024",
  "\n",
  "\r",
  "\t",
  "\0",
  "\ufeff",
  " ",
  "//",
  "e",
  "\u0301",
  "\u212b",
  "\u0600",
  "__proto__",
  "constructor",
];
const text = fc.string({
  unit: fc.oneof(fc.constantFrom(...AWKWARD), fc.string({ unit: "binary", minLength: 1, maxLength: 1 })),
});
const entries = fc.uniqueArray(fc.tuple(text, text), {
  minLength: 1,
  maxLength: 4,
  selector: ([key]) => key.normalize(),
});

/** What `--print` does to a value, so that it could be read again. */
const printed = (value: string) => value.replace(/([$%])\{/g, "$1$1{");

// Every string in cty is in Unicode's composed form, so that is the one change. A build warns of it.
test("any text in args, labels, their keys and an inline Dockerfile reaches buildx unchanged but for NFC", async () => {
  const samples = fc.sample(fc.tuple(entries, entries, text), seeded(1000));
  const targets = samples.map(([args, labels, inline], index) => {
    const target = { args: Object.fromEntries(args), labels: Object.fromEntries(labels), "dockerfile-inline": inline };
    return [`t${index}`, target] as const;
  });
  const expected = (pairs: [string, string][]) =>
    new Map(pairs.map(([key, value]) => [key.normalize(), printed(value.normalize())]));
  for (let start = 0; start < targets.length; start += 250) {
    const some = targets.slice(start, start + 250);
    // One target links all the others, which puts them into one definition.
    const all = { contexts: Object.fromEntries(some.map(([name]) => [name, `target:${name}`])) };
    const { ok, stdout, stderr } = await realBake(definitionOf({ all, ...Object.fromEntries(some) }).text, [
      "--print",
      "all",
    ]);
    expect(ok || stderr).toBe(true);
    const { target } = JSON.parse(stdout);
    for (const [offset, [args, labels, inline]] of samples.slice(start, start + 250).entries()) {
      const got = target[`t${start + offset}`];
      expect([
        new Map(Object.entries(got.args)),
        new Map(Object.entries(got.labels)),
        got["dockerfile-inline"],
      ]).toEqual([expected(args), expected(labels), printed(inline.normalize())]);
    }
  }
});

test("a secret's value goes in a variable, never in the definition", () => {
  const secret = [
    { id: "a", src: "file" },
    { id: "c", src: "B" },
  ];
  const { text, environment } = definitionOf({ app: { secret } }, ({ id }) => (id === "a" ? "one-value" : undefined));
  expect(text).not.toContain("-value");
  expect(JSON.parse(text).target.app.secret.map(({ env, src }) => environment[env] ?? src)).toEqual(["one-value", "B"]);
});

test("targets get names that buildx takes", () => {
  const { names } = definitionOf({ default: { contexts: { a: "target:a.b", b: "target:a_b" } }, "a.b": {}, a_b: {} });
  expect([...names.values()]).toEqual(["a_b", "a_b-2", "_default"]);
});
