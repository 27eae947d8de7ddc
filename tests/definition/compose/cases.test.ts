import { join } from "node:path";
import { parseArgs } from "node:util";
import { escapeTarget } from "../../../provider/target/fields/fields";
import { environmentOf } from "../../../provider/text/environment";
import { resolveDefinition } from "../../../provider/definition/resolve";
import { readCases, unpack } from "../../support/cases";
import { errorOf } from "./support";

const many = { type: "string", multiple: true } as const;
const options = { file: { ...many, short: "f" }, profile: many, "env-file": many };

test.each(readCases("compose"))("$name: $about", (recorded) => {
  const { values, positionals } = parseArgs({ args: recorded.args ?? [], options, allowPositionals: true });
  const root = unpack(recorded);
  const run = () =>
    resolveDefinition({
      directory: join(root, recorded.cwd ?? "."),
      files: values.file,
      targets: positionals,
      environment: environmentOf({ HOME: "/home/user", ...recorded.env }),
      compose: { profiles: values.profile, envFiles: values["env-file"] },
    });

  if (recorded.error) {
    const message = errorOf(run);
    for (const words of recorded.error) expect(message).toContain(words);
    return;
  }
  const { target, warnings } = run();
  const printed = Object.entries(target).map(([name, draft]) => [name, escapeTarget(draft)]);
  expect(Object.fromEntries(printed)).toEqual(JSON.parse(recorded.expected.replaceAll("__ROOT__", root)));
  for (const words of recorded.warns ?? []) expect(warnings.join("\n")).toContain(words);
});
