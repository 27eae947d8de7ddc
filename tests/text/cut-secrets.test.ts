import { declareDefinition, declareImage } from "../../provider/declare";
import { UNKNOWN } from "../../provider/target";
import { maskOf } from "../../provider/text";
import { scratch } from "../support/tree";

const TOKEN = `GitHub_PAT_${Array.from({ length: 400 }, (_, index) => index.toString(36)).join("")}`;
const mask = maskOf([TOKEN]);

test.each([
  ["its start", `unknown key "${TOKEN.slice(0, 80)}…" in secret`, 'unknown key "[secret]…" in secret'],
  ["its start, in quotes", `run '${TOKEN.slice(0, 400)}'…#12`, "run '[secret]'…#12"],
  ["its end", `1 | …${TOKEN.slice(-30)}" }`, '1 | …[secret]" }'],
  ["its middle", `1 | …${TOKEN.slice(50, 170)}…`, "1 | …[secret]…"],
  ["its start in lower case", `${TOKEN.slice(0, 20).toLowerCase()}…`, "[secret]…"],
  ["nothing of it", "a long text… and Git…", "a long text… and Git…"],
])("a message that keeps %s", (_, text, masked) => expect(mask(text)).toBe(masked));

function expectNoPartIn(declare) {
  const error = (() => {
    try {
      declare();
    } catch ({ message }) {
      return message.toLowerCase();
    }
  })();
  expect(error).toEqual(expect.any(String));
  const parts = TOKEN.toLowerCase().match(/.{10}/g);
  expect(parts.filter((part) => error.includes(part))).toEqual([]);
}

test.each(["secret", "output", "cacheFrom", "cacheTo", "attest", "platforms"])(
  "the error for a long secret in %s shows none of it",
  (attribute) => {
    const given = (text) => ({ directory: scratch(), [attribute]: [`${text}=,"`] });
    expectNoPartIn(() => declareImage("app", { values: given(TOKEN), redacted: given(UNKNOWN), secrets: [TOKEN] }));
  },
);

test.each([
  ["a typed variable", 'variable "V" { type = number }\ntarget "default" { args = { A = V } }'],
  ["a function", 'variable "V" {}\ntarget "default" { args = { A = parseint(V, 10) } }'],
  ["a key", 'variable "V" {}\ntarget "default" { args = { A = { a = 1 }[V] } }'],
  ["inherits", 'variable "V" {}\ntarget "default" { inherits = [V] }'],
])("the error for a long secret in %s shows none of it", (_, text) => {
  const directory = scratch({ "docker-bake.hcl": text });
  const given = (V) => ({ directory, variables: { V } });
  expectNoPartIn(() =>
    declareDefinition("Bake", "app", { values: given(TOKEN), redacted: given(UNKNOWN), secrets: [TOKEN] }),
  );
});
