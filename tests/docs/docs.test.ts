import { existsSync } from "node:fs";
import { join } from "node:path";
import { BAKE, COMPOSE } from "../../provider/spec/options";
import { MANUAL, PAGES, PROGRAMS, ROOT, compile, filesIn, linksOf, read, usesCloud } from "./pages";

const SOURCE = [...filesIn("provider", ".ts"), ...filesIn("sdk", ".ts")].map(read).join("\n");

test("every program in the docs compiles against the built package", async () => {
  const programs = PROGRAMS.filter((program) => !usesCloud(program));
  expect(programs.length).toBeGreaterThan(10);
  await compile(programs);
});

test("a program with a wrong option would not", async () => {
  const text = 'import { Bake } from "pulumi-bake";\nnew Bake("app", { folder: ".." });';
  await expect(compile([["wrong.ts", text]])).rejects.toThrow("'folder' does not exist");
});

test("every link leads somewhere", () => {
  const anchorsOf = (path: string) =>
    [
      ...read(path)
        .replace(/```[^]*?```/g, "")
        .matchAll(/^#+ (.*)$/gm),
    ].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => ({ page, ...link })));
  expect(links.length).toBeGreaterThan(100);
  expect(
    links.filter(({ path, anchor }) => !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor))),
  ).toEqual([]);
});

test("the index lists every page, and the source names none that is missing", () => {
  // The Pulumi Registry shows _index.md, which is no part of the manual.
  const pages = filesIn("docs", ".md").filter((page) => !["docs/README.md", "docs/_index.md"].includes(page));
  expect(linksOf("docs/README.md").map(({ path }) => path)).toEqual(expect.arrayContaining(pages));
  expect(MANUAL).toEqual(expect.arrayContaining([...SOURCE.match(/\bdocs\/[\w/-]+\.md/g)]));
});

test("the reference has every option and every environment variable", () => {
  const reference = read("docs/reference/options.md") + read("docs/reference/compose.md");
  const firstColumns = reference.match(/^\|[^|]+/gm).join();
  const names = [...Object.keys({ ...BAKE, ...COMPOSE }), ...SOURCE.match(/(?<=")PULUMI_BAKE_[A-Z_]+(?=")/g)];
  expect(names.filter((name) => !firstColumns.includes(`\`${name}\``))).toEqual([]);
});

test("the page on the command line has every command", () => {
  const commands = [...read("provider/cli/main.ts").matchAll(/require\("\.\/(\w+)"\)/g)].map(([, name]) => name);
  const documented = [...read("docs/reference/cli.md").matchAll(/^\| `([a-z]+)/gm)].map(([, name]) => name);
  expect(documented).toEqual(commands);
});

describe("the troubleshooting page", () => {
  const entries = read("docs/guides/troubleshooting.md").matchAll(/^- (``?)(.+?)\1: /gm);
  const messages = [...entries].map(([, , message]) => message);
  // Without comments, and with each text in one piece.
  const texts = SOURCE.replace(/^\s*(\/\/|\/?\*).*/gm, "")
    .replace(/["`] \+\s+["`]/g, "")
    .replaceAll("\\`", "`");

  test("has a message in each entry", () => {
    expect(messages).toHaveLength(read("docs/guides/troubleshooting.md").match(/^- /gm).length);
  });

  test.each(messages)("quotes the source: %s", (message) => {
    expect(message.split("…").filter((piece) => !texts.includes(piece))).toEqual([]);
  });
});
