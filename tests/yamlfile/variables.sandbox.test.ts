// Who sees which variable, where a Yamlfile and a Dockerfile differ.
import { scratch } from "../support/tree";
import { BASE, bake, buildAll, envOf, newTag, pushed, yamlOf } from "./support";

const set = (kind) => (vars) => ({ [kind]: { vars } });
const [arg, env, label] = [set("arg"), set("env"), set("label")];
const seen = (...names) => ({
  run: { command: `echo ${names.map((name) => `"\${${name}-unset}"`).join(" ")} > /seen` },
});
const PROXY = "http://user:proxy-password@127.0.0.1:9";

let images;
beforeAll(async () => {
  const base = newTag();
  const targets = {
    parent: { from: base, steps: [arg({ OWN: "parent", OF_BASE: "parent", GIVEN: "parent", AGAIN: "parent" })] },
    child: {
      from: "parent",
      steps: [
        arg({ AGAIN: "child" }),
        label({ own: "${OWN-unset} ${OWN+set}", base: "$OF_BASE", given: "$GIVEN" }),
        seen("OWN", "OF_BASE", "GIVEN", "AGAIN"),
      ],
    },
    grandchild: { from: "child", steps: [seen("OWN", "AGAIN")] },
    precedence: {
      from: base,
      steps: [
        env({ SET: "env", GIVEN: "env" }),
        arg({ SET: "arg", OF_BASE: "arg", FIRST: "first", EMPTY: "default", TARGETARCH: null }),
        arg({ FIRST: "second" }),
        seen("SET", "GIVEN", "OF_BASE", "FIRST", "EMPTY", "TARGETARCH", "UNDECLARED", "HTTP_PROXY"),
      ],
    },
    "one-step": {
      steps: [
        env({ A: "a", B: "b" }),
        env({ A: "$B", B: "$A" }),
        arg({ C: "c$D", D: "d$C" }),
        label(JSON.parse('{"args": "$C $D", "__proto__": "p", "constructor": "c"}')),
      ],
    },
  };
  const root = scratch({ Yamlfile: yamlOf({ targets }) });
  await bake(root, { base: pushed({ "dockerfile-inline": `FROM ${BASE}\nENV OF_BASE=base` }, base) });
  const args = { GIVEN: "given", EMPTY: "", UNDECLARED: "undeclared-value", HTTP_PROXY: PROXY };
  images = await buildAll(root, Object.keys(targets).slice(1), { args });
});

test("a parent's args are unset in its descendants, but build args and the base image's variables are not", () => {
  expect(images.child.config.Labels).toEqual({ own: "unset ", base: "base", given: "given" });
  expect(images.child.read("seen")).toBe("unset base given child\n");
  expect(images.grandchild.read("seen")).toBe("unset unset\n");
});

test("env beats a build arg, and an arg is only a default", () => {
  expect(images.precedence.read("seen")).toBe(`env env base first   undeclared-value ${PROXY}\n`);
  expect(Object.keys(envOf(images.precedence))).toEqual(["PATH", "OF_BASE", "GIVEN", "SET"]);
});

test("entries see the values from before their step", () => {
  expect(envOf(images["one-step"])).toMatchObject({ A: "b", B: "a" });
  expect(Object.entries(images["one-step"].config.Labels)).toEqual([
    ["__proto__", "p"],
    ["args", "c d"],
    ["constructor", "c"],
  ]);
});

test("the history holds no proxy's address, and no build arg that nothing could read", () => {
  expect(JSON.stringify(images.precedence.history)).not.toContain("proxy-password");
  expect(JSON.stringify(images["one-step"].history)).not.toContain("undeclared-value");
});
