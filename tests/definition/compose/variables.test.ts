import fc from "fast-check";
import { parseEnvFile } from "../../../provider/definition/compose/variables/env-file";
import { interpolate } from "../../../provider/definition/compose/variables/interpolate";
import { startReading } from "../../../provider/definition/compose/reading";
import { environmentOf } from "../../../provider/text/environment";
import { BakeError } from "../../../provider/text/error";
import { errorOf, readings, withBuild } from "./support";
import { seeded } from "../../support/seeded";

const variables = environmentOf({ SET: "set", EMPTY: "", DOLLAR: "$SET" });

function expand(text) {
  const fail = (reason) => {
    throw new BakeError(reason);
  };
  return interpolate(text, { variables, fail, unset() {}, grow() {} });
}

function parse(text) {
  const reading = startReading("compose", { directory: "/", environment: variables });
  const values = new Map();
  parseEnvFile({ name: ".env", text }, values, variables, reading);
  return Object.fromEntries(values);
}

const soup = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }).map((all) => all.join(""));
const TEMPLATE = ["$", "${", "${A", "${SET", "{", "}", ":", "-", "+", "?", "A", "1", "\n", " ", "é", "\ud800"];

/** Runs a parser on random text, and counts how it ends. Any other error fails the test. */
function outcomes(parser, texts) {
  const count = { results: 0, refusals: 0 };
  for (const text of fc.sample(texts, seeded(3000))) {
    try {
      parser(text);
      count.results++;
    } catch (error) {
      if (!(error instanceof BakeError)) throw new Error(`${JSON.stringify(text)}: ${error}`);
      count.refusals++;
    }
  }
  return count;
}

describe("interpolation", () => {
  test.each([
    ["$SET.${SET}x $UNSET.", "set.setx ."],
    ["$$SET $$$SET $ $1 $é $", "$SET $set $ $1 $é $"],
    ["${EMPTY:-a}|${EMPTY-a}|${UNSET-a}|${SET:-a}", "a||a|set"],
    ["${EMPTY:+a}|${EMPTY+a}|${UNSET+a}|${SET:+a}", "|a||a"],
    ["${EMPTY?a}${SET:?a}", "set"],
    ["${A:-${B:-$SET}!}-${SET}", "set!-set"],
    ["${SET:-${UNSET?never}}", "set"],
    ["$DOLLAR", "$SET"],
    ['${A:-{"a":{"b":1}}}', '{"a":{"b":1}}'],
    ["${A:-{}}", "{}"],
    ["${A:-a}}", "a}"],
  ])("%s is %j", (text, expected) => {
    expect(expand(text)).toBe(expected);
  });

  test.each(["${", "${}", "${1}", "${A", "${A:x}", "${A:-a\nb}", "${A B}"])("%j is refused", (text) => {
    expect(errorOf(() => expand(text))).toContain('write "$$" for a plain "$"');
  });

  test("doubling each dollar makes any text literal", () => {
    fc.assert(
      fc.property(soup(...TEMPLATE), (text) => expand(text.replaceAll("$", () => "$$")) === text),
      seeded(500),
    );
  });

  test("random text gives a result or our own error", () => {
    expect(Math.min(...Object.values(outcomes(expand, soup(...TEMPLATE))))).toBeGreaterThan(100);
  });
});

describe("an env file", () => {
  test.each([
    ["# note\n\n export  A = a b # note\nB: b#c\nexportC=\t", { A: "a b", B: "b#c", exportC: "" }],
    ["A='$SET \\n\\' #'\nB=\\n$SET", { A: "$SET \\n' #", B: "\\nset" }],
    ['A="1\\n\\t\\"\\\\\\$SET ${SET}\\0101\\q\n2" # note', { A: '1\n\t"\\$SET setA\\q\n2' }],
    ["A=1\nA=${A}2\nB=$C\nC=3\nSET=own\nD=$SET", { A: "12", B: "", C: "3", SET: "own", D: "set" }],
    ["SET\nUNSET\nA='a' B=b\r\nclé.a-b[0]=é\r\n", { SET: "set", A: "a", B: "b", "clé.a-b[0]": "é" }],
  ])("%j", (text, expected) => {
    expect(parse(text)).toEqual(expected);
  });

  test.each([
    ['A=1\nB="hunter2\n', `.env:2: the value's opening " is never closed`],
    ["A='1\n2'\nhunter2!\n", '.env:3: expected NAME=value, with a name of letters, digits, "_", "." and "-"'],
    ["my hunter2=1", ".env:1: a variable's name cannot hold a space"],
    ["A=hunter2${", '.env:1: "${" must be followed by a name and "}"; write "$$" for a plain "$"'],
    ["A=hunter2${B:?ask the team}", ".env:1: the required variable B has no value: ask the team"],
  ])("%j is refused without being quoted", (text, message) => {
    expect(errorOf(() => parse(text))).toBe(message);
  });

  test("of random text gives a result or our own error", () => {
    const texts = soup(...TEMPLATE, "A=", "\nB=", "'", '"', "\\", "\\0", "#", "\r", "\t", "export ", "\x85");
    expect(Math.min(...Object.values(outcomes(parse, texts)))).toBeGreaterThan(100);
  });
});

describe.each(readings)("as %s reads it", (_, read) => {
  const compose = withBuild(
    "\n      context: café\n      args: [A]\n      dockerfile_inline: |\n        FROM scratch\n        # é",
  );
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

  test.each([
    ["a byte order mark", (text) => `\ufeff${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["lone CRs", (text) => `# note\n${text}`.replaceAll("\n", "\r")],
    ["UTF-16", utf16],
    ["big-endian UTF-16", (text) => utf16(text).swap16()],
    ["tabs after the separators", (text) => text.replace(/(: |=)/g, "$1\t")],
  ])("files with %s give the same target", (_, save) => {
    const { app } = read({ "compose.yaml": save(compose), ".env": save("A=à\n") }).target;
    expect(app).toMatchObject({ context: "café", args: { A: "à" }, "dockerfile-inline": "FROM scratch\n# é\n" });
  });

  test.each([
    ["# réglages\nA=1 # été\n", "1", []],
    ["\nA=été\n", "\ufffdt\ufffd", [expect.stringMatching(/^\.env:2: a byte of this value is not valid UTF-8[^é]*$/)]],
  ])("an env file in Latin-1 is read: %j", (text, A, warnings) => {
    const tree = { "compose.yaml": compose, ".env": Buffer.from(text, "latin1") };
    expect(read(tree)).toMatchObject({ target: { app: { args: { A } } }, warnings });
  });

  test("neither a wrong encoding nor a stray dollar gets an env file quoted", () => {
    expect(errorOf(() => read({ "compose.yaml": compose, ".env": Buffer.from("\nclé=hunter2", "latin1") }))).toBe(
      ".env:2: this name is not valid UTF-8; save the file as UTF-8",
    );
    expect(read({ "compose.yaml": compose, ".env": "A=my$hunter2" }).warnings).toEqual([
      `.env:1: a "$" here names a variable that is not set; '…' keeps a value as it is`,
    ]);
  });

  test("the caret stands under the expression at fault", () => {
    expect(errorOf(() => read(withBuild("src/${A}/${B:?name a folder}")))).toBe(
      [
        "compose.yaml:4:21: the required variable B has no value: name a folder",
        "  4 |     build: src/${A}/${B:?name a folder}",
        "    |                     ^^^^^",
      ].join("\n"),
    );
  });
});
