import fc from "fast-check";
import { resolveDefinition } from "../../provider/definition/resolve";
import { UNKNOWN as U } from "../../provider/target/unknown";
import { BakeError } from "../../provider/text/error";
import { definitions } from "./definitions";
import { attributes, only, requestFor, resolve } from "./support";
import { seeded } from "../support/seeded";

const VARIABLE = 'variable "V" {}\n';
const open = { variables: { V: U } };

test.each([
  ['tags = ["a", "r:${V}", V, "a"]', { tags: ["a", U, U] }],
  ['tags = split(",", V)', { tags: U }],
  ['args = { A = "a", B = upper(V) }', { args: { A: "a", B: U } }],
  ['args = { (V) = "a" }', { args: U }],
  ['pull = V == "x"', { pull: U }],
  ['target = true ? "a" : V', { target: "a" }],
  ["context = V", { context: U }],
  ["network = V", { network: U, entitlements: [U] }],
  ['network = V\nentitlements = ["network.host"]', { network: U, entitlements: ["network.host"] }],
  ['platforms = ["linux/${V}"]\nshm-size = V', { platforms: [U], "shm-size": U }],
  ['cache-from = ["type=inline", "type=gha,scope=${V}"]', { "cache-from": U }],
  [
    'cache-to = ["type=inline", { type = "gha", scope = V }]',
    { "cache-to": [{ type: "inline" }, { type: "gha", scope: U }] },
  ],
  ['cache-to = ["type=gha,scope=a", { type = "gha", scope = V }]', { "cache-to": U }],
  ["output = [{ type = V }]", { output: U }],
  ['secret = [{ id = "a", env = V }]', { secret: [{ id: "a", env: U }] }],
  ['secret = ["id=a,env=A", { id = V }]', { secret: U }],
  ["contexts = { a = V }", { contexts: { a: U } }],
  ["resources = { cpu-shares = V, memory = 1 }", { resources: { "cpu-shares": U, memory: "1" } }],
])("%s", (line, expected) => expect(attributes(VARIABLE + only(line), open)).toEqual(expected));

test("a hole is inherited, replaced or merged as its attribute is", () => {
  const parent = 'target "p" {\ntags = split(",", V)\nannotations = split(",", V)\nargs = { A = V, B = V }\n}\n';
  const child = only(
    'inherits = ["p"]',
    'tags = ["t"]',
    'annotations = ["a=b"]',
    'args = { A = "a" }',
    "labels = target.p.args",
  );
  expect(attributes(VARIABLE + parent + child, open)).toEqual({
    tags: ["t"],
    annotations: U,
    args: { A: "a", B: U },
    labels: { A: U, B: U },
  });
});

test("a parent that is not known could bring whatever any target has", () => {
  const file = VARIABLE + only("inherits = [V]", 'target = "own"') + 'target "p" { tags = ["t"] }';
  expect(attributes(file, open)).toEqual({ tags: U, target: "own" });
});

test("a context that is not known could link a target that has entitlements", () => {
  const file = VARIABLE + only("contexts = { a = V }") + 'target "p" { network = "host" }';
  expect(attributes(file, open).entitlements).toEqual([U]);
});

test("a matrix may hold unknown values that its names do not use", () => {
  const file =
    VARIABLE + only('matrix = { x = [{ n = "a", v = V }, { n = "b", v = "k" }] }', "name = x.n", "target = x.v");
  expect(resolve(file, open).target).toMatchObject({ a: { target: U }, b: { target: "k" } });
});

test.each([
  [only("matrix = { x = [1] }", 'name = "a${V}"'), "4:8: the name of a target cannot depend on"],
  [only('matrix = { x = split(",", V) }', "name = x"), '3:10: the length of the axis "x" cannot depend on'],
  ['group "default" { targets = [V] }', "2:29: the members of a group cannot depend on"],
])("refuses %j", (file, message) => expect(() => resolve(VARIABLE + file, open)).toThrow(message));

test("a typed variable is unknown in its type, and its validation waits", () => {
  const file = `variable "V" {\ntype = list(string)\nvalidation { condition = length(V) > 9 }\n}\n${only("tags = V")}`;
  expect(attributes(file, open)).toEqual({ tags: U });
  expect(attributes(file, { variables: { V_JSON: U } })).toEqual({ tags: U });
});

test("the clock can be frozen or unknown", () => {
  const file = only('labels = { at = timestamp(), id = uuidv4(), other = "k" }');
  expect(attributes(file, { clock: "unknown" })).toEqual({ labels: { at: U, id: U, other: "k" } });
  expect(attributes(file, { clock: "frozen" })).toEqual(attributes(file, { clock: "frozen" }));
  expect(attributes(file)).not.toEqual(attributes(file));
});

test.each([
  [`tags+=${U}`, { tags: ["t", U] }],
  [`args.A=x-${U}`, { args: { A: U } }],
  [`pull=${U}`, { pull: U }],
  [`push=${U}`, { output: U }],
  [`cache-to=${U}`, { "cache-to": U }],
  [`secret.a=${U}`, { secret: [{ id: "a", src: U, env: U }] }],
])("--set default.%s", (override, expected) => {
  const file = only('tags = ["t"]', 'secret = ["id=a,env=A"]');
  expect(attributes(file, { overrides: [`default.${override}`] })).toEqual({ ...attributes(file), ...expected });
});

test("a switch that would change nothing leaves no hole", () => {
  const overrides = [`*.push=${U}`, `*.load=${U}`];
  expect(attributes(only('output = ["out"]'), { overrides })).toEqual({ output: [{ type: "local", dest: "out" }] });
});

/** Whether filling the holes could give the real value. */
function fits(draft, real): boolean {
  if (draft === U) return true;
  if (Array.isArray(draft) && draft.includes(U)) return draft.every((item) => item === U || real.includes(item));
  if (typeof draft !== "object" || draft === null) return draft === real;
  return [...Object.keys(draft), ...Object.keys(real ?? {})].every((key) => fits(draft[key], real?.[key]));
}

test("all that is shown as known is what the real value gives", () => {
  let compared = 0;
  fc.assert(
    fc.property(definitions, fc.constantFrom("S", "B", "N", "L", "G"), ({ tree, options }, name) => {
      const request = requestFor(tree, options);
      const values = { S: "host", B: "0", N: "4", L: "a,1", G: "x" };
      const withValue = (value) =>
        resolveDefinition({ ...request, variables: { ...options.variables, [name]: value } });
      let real;
      try {
        real = withValue(values[name]);
      } catch (error) {
        return expect(error).toBeInstanceOf(BakeError);
      }
      const draft = withValue(U);
      expect(draft.selected).toEqual(real.selected);
      for (const target of real.selected) {
        if (!fits(draft.target[target], real.target[target])) expect(draft.target[target]).toEqual(real.target[target]);
        compared++;
      }
    }),
    {
      ...seeded(200),
      endOnFailure: true,
    },
  );
  expect(compared).toBeGreaterThan(100);
});

test("a nested call is remembered only for the same variables, and never if it is random", () => {
  const same = '[for a in ["x", "y", "x"] : upper(trimspace(a))]';
  const random = "distinct([for a in [1, 2] : upper(uuidv4())])";
  const args = `args = { same = join("", ${same}), random = length(${random}) }`;
  expect(resolve(only(args)).target.default.args).toEqual({ same: "XYX", random: "2" });
});
