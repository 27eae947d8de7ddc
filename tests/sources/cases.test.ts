import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildOf, resolveDefinition } from "../../provider/definition/resolve";
import { describeSources } from "../../provider/sources";
import { readCases, unpack } from "../support/cases";
import { environment, IMAGE } from "./support";

process.env.BASE_IMAGE ??= IMAGE;

test.each(readCases("sources"))("$name", async (example) => {
  const directory = unpack(example);
  const build = buildOf(
    resolveDefinition({ directory, targets: [example.target], environment }),
    directory,
    example.target,
  );
  let last = (await describeSources(build, environment)).fingerprint;

  const changing = [];
  for (const name of [...(example.ignores ?? []), ...example.reads]) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    appendFileSync(join(directory, name), "# edited\n");
    const { fingerprint } = await describeSources(build, environment);
    if (fingerprint !== last) changing.push(name);
    last = fingerprint;
  }
  expect(changing).toEqual(example.reads);
});
