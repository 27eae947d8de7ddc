import { asCompose, errorOf, withBuild } from "./support";

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const chain = (count, text) =>
  Object.fromEntries(times(count, (at) => [at ? `${at}.yaml` : "compose.yaml", text(`${at + 1}.yaml`)]));
const EXPANSION = "expand past the limit of 1000000 values";

test.each([
  [
    "nested variables",
    withBuild(`"${"${A:-".repeat(101)}${"}".repeat(101)}"`),
    "compose.yaml:4:13: variables are nested deeper than the limit of 100",
  ],
  [
    "a variable that doubles",
    { "compose.yaml": withBuild("."), ".env": `A=x\n${"A=$A$A\n".repeat(60)}` },
    `.env: variables, extends and include ${EXPANSION}`,
  ],
  [
    "a long variable used often",
    { "compose.yaml": withBuild("$A".repeat(1000)), ".env": `A=${"x".repeat(100_000)}` },
    EXPANSION,
  ],
  [
    "a chain of extends",
    `services:\n${times(200, (at) => `  s${at}: {extends: s${at + 1}}`).join("\n")}`,
    "extends is chained past the limit of 100",
  ],
  [
    "a large service extended often",
    withBuild(`{target: ${"x".repeat(100_000)}}`, times(1000, (at) => `  s${at}: {extends: app}`).join("\n")),
    EXPANSION,
  ],
  ["a chain of includes", chain(200, (next) => `include: [${next}]`), "include is nested past the limit of 100"],
  [
    "includes that double",
    { ...chain(40, (next) => `include: [${next}, ${next}]`), "40.yaml": withBuild(".") },
    EXPANSION,
  ],
])("%s is refused", (_, tree, message) => {
  expect(errorOf(() => asCompose(tree))).toContain(message);
});

test("a project of 1000 services that extend one another is within the limits", () => {
  const services = times(1000, (at) => `  s${at}: {extends: app, image: 127.0.0.1:1/s${at}}`);
  const { target } = asCompose(withBuild(`{args: [${times(50, (at) => `A${at}=value`)}]}`, services.join("\n")));
  expect(Object.keys(target.s999.args)).toHaveLength(50);
});

test("so is one that includes 500 files", () => {
  const parts = times(500, (at) => [`${at}.yaml`, withBuild("{args: [A=1, B=2]}").replace("app:", `s${at}:`)]);
  const tree = { ...Object.fromEntries(parts), "compose.yaml": `include: [${parts.map(([name]) => name)}]` };
  expect(asCompose(tree).selected).toHaveLength(500);
});

test("warnings stop at 100", () => {
  const { warnings } = asCompose(`services:\n${times(150, (at) => `  s${at}: {build: .}`).join("\n")}`);
  expect(warnings.slice(100)).toEqual(["only the first 100 warnings about Compose files are shown"]);
});
