// Text stays text: whatever a value holds, the image that the real BuildKit builds holds just that.
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expandWord } from "../../provider/dockerfile/expand";
import { pull } from "../support/pull";
import { scratch } from "../support/tree";
import { BASE, bake, envOf, lowerIn, newTag, pushed } from "./support";
import { seeded } from "../support/seeded";

/** JSON, but for the characters that end a line in Go's YAML and so are folded unless they are escaped. */
const asYaml = (value: object) => JSON.stringify(value).replaceAll("\x85", "\\u0085").replaceAll("\u2028", "\\u2028");

const { seed, numRuns: values } = seeded(120, 20260621);
const [VALUES, PATHS, COMMANDS] = [60, 6, 2];
// A build takes seconds, so each one carries many values, and PROPERTY_RUNS counts those.
const numRuns = Math.ceil(values / VALUES);

const PIECES = [
  ...["\n", "\r", "\r\n", "\\\n", "\t", " ", "  ", "\x85", "\u2028", "\xa0", "\ufeff", "\x01", "\x1b", "é", "😀"],
  ...[
    '"',
    "'",
    "\\",
    "\\\\",
    "`",
    "#",
    "=",
    ",",
    "[",
    "]",
    "{",
    "}",
    "*",
    "?",
    "!",
    "%{",
    "-",
    "--",
    ";",
    "|",
    "^",
    "(",
    ":",
  ],
  ...[
    "<<EOF",
    "\nEOF\n",
    "<<-",
    "\nRUN touch /injected\n",
    "\nENV INJECTED=1\n",
    "\n# escape=`\n",
    "\nFROM x",
    "a",
    "b/",
  ],
];
const textOf = (pieces: string[], minLength = 0) =>
  fc.array(fc.constantFrom(...pieces), { minLength, maxLength: 6 }).map((parts) => parts.join(""));
const plain = textOf(PIECES);
const any = textOf([...PIECES, "$", "$V", "${V}"]);
const key = textOf([...PIECES, "$V"], 1);
const name = textOf([...PIECES.filter((piece) => !piece.includes("/")), "$V"], 1);

const VARIABLES = { V: "a b/\"c\" 'd' $e \\ }\nf", EMPTY: "" };
const { value: expanded } = fc.letrec((tie) => ({
  value: fc.array(tie("part"), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("")),
  part: fc.oneof(
    { maxDepth: 3 },
    plain.map((text) => text.replace(/["'\\}/]/g, "\\$&")),
    any.map((text) => `'${text.replaceAll("'", "")}'`),
    any.map((text) => `"${text.replace(/["\\$]/g, "\\$&")}"`),
    fc.constantFrom("$V", '"$V"', "${EMPTY}", "$UNSET", "\\$V", "$", "*", "${V#*'\"'}", '${V%%"\'"*}', "${V//\\//'}'}"),
    fc
      .tuple(
        fc.constantFrom("V", "EMPTY", "UNSET"),
        fc.constantFrom(":-", "-", ":+", "+", "#", "##", "%", "/ /", "//?/"),
        tie("value"),
      )
      .map(([variable, modifier, operand]) => `\${${variable}${modifier}${operand}}`)
      // BuildKit refuses a bad pattern even in a branch that it does not take.
      .filter((text) => meaningOf(text) !== undefined),
  ),
}));

/** What a value must become, or nothing if the Dockerfile lexer refuses it. */
function meaningOf(text: string): string | undefined {
  try {
    return text.includes("$") ? expandWord(text, (variable) => VARIABLES[variable]) : text;
  } catch {
    return undefined;
  }
}

const value = fc.oneof(plain, expanded as fc.Arbitrary<string>).filter((text) => meaningOf(text) !== undefined);
const exactly = (length: number) => ({ minLength: length, maxLength: length });
const sample = fc.record({
  values: fc.array(value, exactly(VALUES)),
  keys: fc.uniqueArray(key, exactly(VALUES)),
  names: fc.uniqueArray(name, exactly(PATHS)),
  commands: fc.array(any, exactly(COMMANDS)),
  entrypoint: any,
});

const inShell = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;
const numbered = (prefix: string, items: string[]) => Object.fromEntries(items.map((item, i) => [prefix + i, item]));

async function roundTrip({ values, keys, names, commands, entrypoint }) {
  const folder = `/${names[0].replaceAll("$", "")}.d`;
  const secrets = [
    { id: "s", target: `/secrets/${names[1]}` },
    { id: names[2], optional: true },
  ];
  const steps = [
    { env: { vars: numbered("E", values) } },
    { arg: { vars: numbered("A", values) } },
    { label: { vars: Object.fromEntries(keys.map((text, i) => [text, `$A${i}`])) } },
    { env: { vars: { [`K${keys[0].replaceAll("=", "")}`]: "key" } } },
    ...names.flatMap((text, i) => [
      { copy: { src: [`from/${text}`], dest: "/to/" } },
      { copy: { src: [`from/${text}`], dest: `/as/${i}/${text}` } },
    ]),
    ...commands.map((text, i) => ({ run: { command: `printf %s ${inShell(text)} > /command${i}` } })),
    { run: { script: `${names[3]}.sh`, workdir: folder, secrets } },
    { workdir: { path: folder } },
    { entrypoint: { command: `${inShell(entrypoint)} last` } },
  ];
  const target = `t${keys[1].replace(/[:/]/g, "")}`;
  const root = scratch({
    Yamlfile: asYaml({ targets: { [target]: { from: BASE, steps } } }),
    [`${names[3]}.sh`]: `printf %s ${inShell(commands[0])} > script\nprintf %s /secrets/* > /secret-name\n`,
    ...Object.fromEntries(names.map((text) => [`from/${text}`, text])),
  });
  const tag = newTag();
  const lowered = lowerIn(root, { args: VARIABLES, secret: [{ id: "s", env: "PATH" }] });
  const { failed, log } = await bake(root, { image: pushed(lowered.target, tag) });
  if (failed) throw new Error(log.slice(-2000));
  const image = await pull(tag);

  const meant = values.map(meaningOf);
  const { PATH, ...env } = envOf(image);
  expect(PATH).toContain("/bin");
  expect(env).toEqual({ ...numbered("E", meant), [`K${keys[0].replaceAll("=", "")}`]: "key" });
  expect(image.config.Labels).toEqual(Object.fromEntries(keys.map((text, i) => [text, meant[i]])));
  expect(image.config).toMatchObject({ WorkingDir: folder, Entrypoint: [entrypoint, "last"] });
  expect(readdirSync(join(image.root, "to")).sort()).toEqual(names.toSorted());
  expect(names.map((text, i) => readFileSync(join(image.root, `as/${i}`, text), "utf8"))).toEqual(names);
  expect(commands.map((_, i) => image.read(`command${i}`))).toEqual(commands);
  expect([image.read(`${folder}/script`), image.read("secret-name")]).toEqual([commands[0], secrets[0].target]);
  expect(readdirSync(image.root)).not.toContain("injected");
}

test(
  "values, keys, paths and commands come back from the image as they were written",
  () => fc.assert(fc.asyncProperty(sample, roundTrip), { numRuns, seed, endOnFailure: true }),
  300_000 + 30_000 * numRuns,
);

test("so do a $ just before a variable, and text that is longer than a line of a Dockerfile may be", async () => {
  const long = 'é # "\\ x'.repeat(9000);
  const steps = [
    { label: { vars: { long, price: "${PATH+'\\\\$'${UNSET:-5%{}}" } } },
    { entrypoint: { inline: long } },
  ];
  const root = scratch({ Yamlfile: asYaml({ targets: { app: { steps } } }) });
  const tag = newTag();
  expect(await bake(root, { image: pushed(lowerIn(root).target, tag) })).toMatchObject({ failed: false });
  const { config } = await pull(tag);
  expect(config.Labels.price).toBe("\\\\$5%{");
  expect([config.Labels.long === long, config.Entrypoint[2] === long]).toEqual([true, true]);
});
