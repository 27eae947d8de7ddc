import { readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/tree";
import { BASE, buildAll, lower, lowerIn, yamlOf } from "./support";

const SCRIPTS = {
  "no-last-newline.sh": "#!/bin/sh\nexec true",
  "ignored/no-last-newline.sh": "#!/bin/sh\nexec true",
  "ignored/latin-1.sh": Buffer.from("#!/bin/sh\n# caf\xe9\n", "latin1"),
  "ignored/binary": Buffer.from([0x7f, 0, 1, 0xff]),
  "ignored/long line.sh": `# ${"x".repeat(70_000)}\n`,
  "crlf.sh": "#!/bin/sh\r\nEOF\r\n",
  "bom.sh": "\ufeff#!/bin/sh\n",
  "empty.sh": "",
  "é $x 'q'.sh": "EOF\n\tEOF\n# syntax=x\n$HOME \\\n",
};
const entrypoint = (script) => ({ steps: [{ entrypoint: { script } }] });

let images;
beforeAll(async () => {
  const targets = {
    stored: { steps: Object.keys(SCRIPTS).map((script) => ({ entrypoint: { script } })) },
    ran: { from: BASE, steps: ['hidden, é "1".sh', "ignored/latin-1-run.sh"].map((script) => ({ run: { script } })) },
    padded: entrypoint('hidden, é "1".sh'),
  };
  const root = scratch({
    Yamlfile: yamlOf({ targets }),
    ".dockerignore": "ignored\nhidden*",
    'hidden, é "1".sh': "echo one > /one",
    "ignored/latin-1-run.sh": Buffer.from("echo two > /two # caf\xe9", "latin1"),
    ...SCRIPTS,
  });
  images = await buildAll(root, Object.keys(targets));
});

test.each(Object.entries(SCRIPTS))("the entrypoint %s is stored byte for byte", (path, content) => {
  const stored = readFileSync(join(images.stored.root, `.yamlfile-entrypoint-${path.replace("/", "_")}`));
  expect(stored.equals(Buffer.from(content))).toBe(true);
});

test("a script that an editor spoilt draws a warning", () => {
  expect(images.stored.warnings).toEqual([
    expect.stringContaining("crlf.sh has CRLF line ends"),
    expect.stringContaining("bom.sh starts with a byte order mark"),
  ]);
});

test("an ignored script runs, and leaves only its work", () => {
  expect([images.ran.read("one"), images.ran.read("two")]).toEqual(["one\n", "two\n"]);
  expect(readdirSync(images.ran.root).filter((name) => name.startsWith("."))).toEqual([]);
  expect(images.ran.warnings).toEqual([]);
});

test("the one entrypoint that cannot be kept exactly says so", () => {
  expect(images.padded.warnings).toEqual([expect.stringContaining("lacks its last line end, so it is given one")]);
});

test.each([
  ["missing.sh", "the script missing.sh is not in the context"],
  ["folder", "the script folder is not a file"],
  ["binary", "take it out of the .dockerignore beside it"],
])("the script %s is refused at its line", (script, message) => {
  const tree = { "folder/a": "", binary: Buffer.from([0xff]), ".dockerignore": "binary" };
  const lowering = () => lower({ targets: { app: entrypoint(script) } }, {}, tree);
  expect(lowering).toThrow(message);
  expect(lowering).toThrow(/^Yamlfile:5:19: /);
});

test("a script cannot be read from outside the context", () => {
  const targets = { up: entrypoint("../outside"), link: entrypoint("link") };
  const root = scratch({ outside: "private\n", "app/Yamlfile": yamlOf({ targets }) });
  symlinkSync("../outside", join(root, "app/link"));
  expect(() => lowerIn(root, { context: "app", target: "up" })).toThrow("is not in the context");
  expect(() => lowerIn(root, { context: "app", target: "link" })).toThrow("leads out of the context");
});
