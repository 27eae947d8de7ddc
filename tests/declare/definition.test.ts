import { declareDefinition } from "../../provider/declare/definition";
import { decodeSpec, hiddenOf, shownOf } from "../../provider/spec/properties";
import { scratch } from "../support/tree";

const directory = scratch({
  "docker-bake.hcl": `
    group "default" { targets = ["apps", "tool"] }
    group "apps" { targets = ["api", "web"] }
    target "base" {}
    target "api" {
      contexts = { base = "target:base" }
      labels = { built = timestamp() }
      tags = ["127.0.0.1:1/shop:{fingerprint}"]
    }
    target "web" { tags = ["127.0.0.1:1/shop:{fingerprint}"] }
    target "tool" {}`,
});
const declare = (values) =>
  declareDefinition("Bake", "app", { values: { directory, environment: {}, ...values }, secrets: [] });

test("only takes targets, groups, wildcards and links, and adds their lists up", () => {
  const { specs } = declare({ only: { "*": ["lib"], apps: ["apps"], api: ["api"], base: ["base"], web: undefined } });
  expect([...specs.values()].map(({ only }) => only)).toEqual([
    { api: ["lib", "apps", "api"], base: ["lib", "base"] },
    { web: ["lib", "apps"] },
    { tool: ["lib"] },
  ]);
  expect(() => declare({ only: { wbe: [] } })).toThrow(/only: .*"wbe".*did you mean "web"/);
});

test("an entry of needs that is undefined is not there", () => {
  expect(declare({ needs: { api: undefined } }).order.get("api")).toEqual([]);
});

test("reuseFrom has each target's name", () => {
  expect(declare({ reuseFrom: ["127.0.0.1:1/{target}"] }).specs.get("web").options.reuseFrom).toEqual([
    "127.0.0.1:1/web",
  ]);
});

test("an error names a key of set as the program writes it", () => {
  expect(() => declare({ set: { "api.platfrom": "x" } })).toThrow('set["api.platfrom"]: unknown key');
});

test("a Spec comes back from its properties", () => {
  const spec = declare({
    only: { api: ["a"] },
    secrets: { key: "text" },
    triggers: [1],
    set: { "api.args.__proto__": "x" },
  }).specs.get("api");
  const [shown, hidden] = JSON.parse(JSON.stringify([shownOf(spec, "/"), hiddenOf(spec)]));
  expect(decodeSpec({ ...shown, ...hidden }, "/")).toEqual(spec);
  expect(() => decodeSpec({ ...shown, tags: "one" }, "/")).toThrow("wrong values at: tags");
});
