import { LIMITS } from "../../provider/definition/limits";
import { only, resolve } from "./support";

const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => `${line(i)}\n`).join("");

/** Each a chain of `n` steps that starts at `t0`. */
const CHAINS = {
  inherits: (n) => lines(n, (i) => `target "t${i}" { inherits = ["t${i + 1}"] }`) + `target "t${n}" {}`,
  links: (n) => lines(n, (i) => `target "t${i}" { contexts = { c = "target:t${i + 1}" } }`) + `target "t${n}" {}`,
  groups: (n) => lines(n, (i) => `group "t${i}" { targets = ["t${i + 1}"] }`) + `target "t${n}" {}`,
  variables: (n) => lines(n, (i) => `variable "v${i}" { default = v${i + 1} }`) + `v${n} = 1\ntarget "t0" {}`,
  functions: (n) =>
    lines(n, (i) => `function "f${i}" {\nparams = []\nresult = ${i + 1 < n ? `f${i + 1}()` : 1}\n}`) +
    `target "t0" { target = f0() }`,
  references: (n) => lines(n, (i) => `target "t${i}" { tags = target.t${i + 1}.tags }`) + `target "t${n}" {}`,
};

describe.each(Object.entries(CHAINS))("a chain of %s", (_, chain) => {
  test("resolves just below the limit", () => {
    expect(resolve(chain(LIMITS.depth - 1), { targets: ["t0"] }).selected).toHaveLength(1);
  });
  test("is refused past it", () => {
    expect(() => resolve(chain(5000), { targets: ["t0"] })).toThrow(/^docker-bake.hcl:\d+:\d+: .*limit of 200\n/);
  });
});

test.each([
  [
    "a huge matrix",
    only("matrix = { a = range(1000), b = range(1000), c = range(1000) }"),
    "more targets than the limit",
  ],
  [
    "many matrices",
    lines(20, (i) => `target "t${i}" {\nmatrix = { a = range(1000) }\nname = "t${i}-\${a}"\n}`),
    "more targets than the limit",
  ],
  [
    "a list that doubles with each parent",
    only('inherits = ["t0"]') +
      lines(60, (i) => `target "t${i}" { inherits = ["t${i + 1}", "t${i + 1}"] }`) +
      'target "t60" { policy = ["strict=true"] }',
    "add up to more than the limit",
  ],
  [
    "a long text in many targets",
    `target "p" { target = format("%1000000s", "") }\n` +
      only("matrix = { a = range(1000) }", 'name = "t${a}"', 'inherits = ["p"]'),
    "add up to more than the limit",
  ],
  [
    "a map that grows with each block",
    lines(5000, (i) => `target "default" { args = { k${i} = 1 } }`),
    "add up to more than the limit",
  ],
  [
    "a long list that many links pass on",
    'target "b" { entitlements = range(1024) }\n' +
      only("matrix = { a = range(1000) }", 'name = "t${a}"', 'contexts = { b = "target:b" }'),
    "add up to more than the limit",
  ],
])("%s is refused", (_, file, message) => expect(() => resolve(file)).toThrow(message));

test("warnings stop at a hundred", () => {
  expect(resolve(only(lines(5000, (i) => `a${i} = 1`))).warnings).toHaveLength(100);
});

test("diamonds of groups, links and parents are walked once", () => {
  const step = (i: number) => `group "g${i}" { targets = ["g${i + 1}", "h${i + 1}"] }
group "h${i}" { targets = ["g${i + 1}", "h${i + 1}"] }
target "t${i}" {
  inherits = ["t${i + 1}", "t${i + 1}"]
  contexts = { a = "target:t${i + 1}", b = "target:t${i + 1}" }
}`;
  const file = `${lines(100, step)}target "t100" {}\ngroup "g100" { targets = ["t0"] }\ngroup "h100" { targets = ["t0"] }`;
  expect(Object.keys(resolve(file, { targets: ["g0"] }).target)).toHaveLength(101);
});
