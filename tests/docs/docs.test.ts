import { existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { BAKE, COMPOSE } from "../../provider/declare/options";
import { run } from "../support/daemons";
import { scratch } from "../support/tree";

const ROOT = join(__dirname, "../..");
const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
const read = (page: string) => readFileSync(join(ROOT, page), "utf8");
const blocksOf = (page: string, language: string) =>
  [...read(page).matchAll(new RegExp(`^ *\`\`\`${language}\\n([^]*?)^ *\`\`\`$`, "gm"))].map(([, text]) => text);

test("every program in the docs compiles against the built package", async () => {
  const programs = PAGES.flatMap((page) =>
    blocksOf(page, "ts").map((text, index) => [`${page.replace(/\W/g, "-")}-${index + 1}.ts`, `${text}\nexport {};`]),
  );
  expect(programs.length).toBeGreaterThan(10);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "node16",
    target: "es2022",
    types: ["node"],
  };
  const folder = scratch({ ...Object.fromEntries(programs), "tsconfig.json": JSON.stringify({ compilerOptions }) });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/pulumi-bake"));
  for (const scope of ["@pulumi", "@types"])
    symlinkSync(join(ROOT, "node_modules", scope), join(folder, "node_modules", scope));
  const { stdout } = await run(join(ROOT, "node_modules/.bin/tsc"), [], { cwd: folder }).catch((failure) => failure);
  expect(stdout).toBe("");
});

test("the README opens with the quickstart's own program", () => {
  expect(blocksOf("README.md", "ts")[0]).toBe(read("examples/quickstart/index.ts"));
  for (const block of blocksOf("README.md", "hcl")[0].trim().split("\n\n")) {
    expect(read("examples/quickstart/docker-bake.hcl")).toContain(block);
  }
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = [
    ...read(page)
      .replace(/```[^]*?```|`[^`\n]*`/g, "")
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ];
  const broken = links.filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("every option is in the manual, and every page in the README", () => {
  const manual = read("docs/options.md") + read("docs/compose.md");
  expect(Object.keys({ ...BAKE, ...COMPOSE }).filter((option) => !manual.includes(`| \`${option}\``))).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
