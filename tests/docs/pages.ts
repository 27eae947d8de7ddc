// The manual's pages, and what is printed on them.
import { mkdirSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { run } from "../examples/project";
import { scratch } from "../support/tree";

export const ROOT = join(__dirname, "../..");
export const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

export const filesIn = (folder: string, extension: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(extension) && !name.includes("node_modules"))
    .map((name) => `${folder}/${name.replaceAll(sep, "/")}`);

export const MANUAL = ["README.md", "CHANGELOG.md", ...filesIn("docs", ".md")];
export const PAGES = [...MANUAL, ...filesIn("examples", "README.md").filter((path) => path.split("/").length < 4)];

export interface Block {
  language: string;
  text: string;
}

/** The code blocks of a page, or of some of its sections. */
export function blocksOf(page: string, ...titles: string[]): Block[] {
  const sections = read(page).split(/^## /m);
  const chosen = titles.map((title) => {
    const section = sections.find((text) => text.startsWith(`${title}\n`));
    if (!section) throw new Error(`${page} has no section "${title}"`);
    return section;
  });
  const text = (titles.length ? chosen : sections).join("");
  return [...text.matchAll(/^ *```(\w+)\n([^]*?)^ *```$/gm)].map(([, language, text]) => ({ language, text }));
}

/** The first block in a language. */
export function blockOf(page: string, language: string, ...titles: string[]): Block {
  const block = blocksOf(page, ...titles).find((each) => each.language === language);
  if (!block) throw new Error(`${page} has no block in ${language}`);
  return block;
}

export const proseOf = (page: string) => read(page).replace(/```[^]*?```|`[^`\n]*`/g, "");

/** Where a page's links lead, as paths from the root. */
export const linksOf = (page: string) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
    path: file ? posix.join(posix.dirname(page), file) : page,
    anchor,
  }));

/** Each TypeScript block of the manual, under a file name that says where it is from. */
export const PROGRAMS = MANUAL.flatMap((page) =>
  blocksOf(page)
    .filter(({ language }) => language === "ts")
    .map(({ text }, index) => [`${page.replace(/\W/g, "-")}-${index + 1}.ts`, `${text}\nexport {};`]),
);

export const usesCloud = ([, text]: string[]) => /"@pulumi\/(aws|command)"/.test(text);

/** Rejects unless the programs compile against the built package, with the Pulumi packages of that project. */
export async function compile(programs: string[][], project = ROOT): Promise<void> {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "node16", types: ["node"] };
  const folder = scratch({ ...Object.fromEntries(programs), "tsconfig.json": JSON.stringify({ compilerOptions }) });
  const packages = {
    "pulumi-bake": ROOT,
    "@types": join(ROOT, "node_modules/@types"),
    "@pulumi": join(project, "node_modules/@pulumi"),
  };
  mkdirSync(join(folder, "node_modules"));
  for (const [name, path] of Object.entries(packages))
    symlinkSync(path, join(folder, "node_modules", name), "junction");
  const printed = await run(folder, [process.execPath, require.resolve("typescript/bin/tsc"), "--listFiles"]);
  // Silence would not show that the compiler has read them.
  for (const [name] of programs) expect(printed).toContain(name);
}
