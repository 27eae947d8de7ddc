import fc from "fast-check";
import { writeDefinition } from "../../../provider/builder/buildx/bake-file/definition";
import { seeded } from "../../support/seeded";
import { jobOf, realBake } from "./support";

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
  const jobs = samples.map(([args, labels, inline], index) =>
    jobOf(`t${index}`, {
      [`t${index}`]: {
        args: Object.fromEntries(args),
        labels: Object.fromEntries(labels),
        "dockerfile-inline": inline,
      },
    }),
  );
  const expected = (pairs: [string, string][]) =>
    new Map(pairs.map(([key, value]) => [key.normalize(), printed(value.normalize())]));
  for (let start = 0; start < jobs.length; start += 250) {
    const some = jobs.slice(start, start + 250);
    const { ok, stdout, stderr } = await realBake(writeDefinition(some).text, [
      "--print",
      ...some.map(({ build }) => build.name),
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
  const secrets = { byId: { a: "one-value" }, byVariable: { B: "two-value" } };
  const secret = [
    { id: "a", src: "file" },
    { id: "b", env: "B" },
    { id: "c", src: "B" },
  ];
  const { text, environment } = writeDefinition([jobOf("app", { app: { secret } }, { secrets })]);
  expect(text).not.toContain("-value");
  expect(JSON.parse(text).target.app.secret.map(({ env, src }) => environment[env] ?? src)).toEqual([
    "one-value",
    "two-value",
    "B",
  ]);
});

test("the credentials of a Git address become a secret, one for each host", () => {
  const contexts = {
    same: "https://me:p%40ss@git.test/b.git",
    other: "https://you:word@git.test/c.git",
    ssh: "ssh://git@git.test/d.git",
  };
  const { text, environment } = writeDefinition([
    jobOf("app", { app: { context: "https://me:p%40ss@git.test/a.git#main", contexts } }),
  ]);
  expect(JSON.parse(text).target.app).toEqual({
    context: "https://git.test/a.git#main",
    contexts: { ...contexts, same: "https://git.test/b.git" },
    secret: [{ id: "GIT_AUTH_HEADER.git.test", env: "PULUMI_BAKE_SECRET_0" }],
  });
  expect(environment).toEqual({ PULUMI_BAKE_SECRET_0: `Basic ${btoa("me:p@ss")}` });
});

test("jobs share a link only if it is the same, and get names that buildx takes", () => {
  const job = (name: string, V: string) =>
    jobOf(name, { [name]: { contexts: { base: "target:base" } }, base: { args: { V } } });
  const { names } = writeDefinition([job("default", "1"), job("a.b", "1"), job("a_b", "2")]);
  expect([...names.values()].map((given) => [...given.values()])).toEqual([
    ["base", "_default"],
    ["base", "a_b"],
    ["base-2", "a_b-2"],
  ]);
});
