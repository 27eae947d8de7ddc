// The answers that buildx 0.39.1 gave for the definitions in tests/cases/resolve.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { cut } from "../../provider/target/flag-text";
import { environmentOf } from "../../provider/text/environment";
import { readCases, unpack } from "../support/cases";
import { comparable, print } from "./support";

function run({ args = [], env = {}, cwd = ".", ...files }) {
  const root = unpack(files as Parameters<typeof unpack>[0]);
  const list = { type: "string", multiple: true } as const;
  const options = { file: { ...list, short: "f" }, set: list, var: list };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const answer = print({
    directory: join(root, cwd),
    files: values.file,
    targets: positionals,
    overrides: values.set,
    variables: Object.fromEntries((values.var ?? []).map((text) => cut(text, "="))),
    environment: environmentOf({ HOME: "/home/user", ...env }),
  });
  return JSON.parse(JSON.stringify(answer).replaceAll(root, "__ROOT__"));
}

const cases = readCases("resolve");

test.each(cases.filter(({ error }) => !error))("$name", (given) => {
  expect(comparable(run(given))).toEqual(comparable(JSON.parse(given.expected)));
});

test.each(cases.filter(({ error }) => error))("$name", (given) => {
  for (const words of given.error) {
    expect(() => run(given)).toThrow(
      expect.objectContaining({ name: "BakeError", message: expect.stringContaining(words) }),
    );
  }
});
