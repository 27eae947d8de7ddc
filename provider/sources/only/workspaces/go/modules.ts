// The modules of the context that a Go build can import from: its own, those of `go.work`, and local replacements.
import { goWordsIn } from "./source";
import { hasFile, memoized, pathFrom, pathIn, sourceAt, upwardsFrom, type Tree } from "../tree";

export interface GoModule {
  /** What its import paths start with. */
  path: string;
  folder: string;
}

export interface GoBuild {
  modules: GoModule[];
  /** The folders of the main module and of `go.work`. */
  roots: string[];
  /** The folders of the replacements that downloaded modules may import, in ways that we cannot see. */
  forks: string[];
  /** The import paths of the `tool` lines. */
  tools: string[];
}

/** The version with which one requires a module that was never published. */
const PLACEHOLDER = /^v\d+\.0\.0(-0{8}0*-0+|-00010101000000-0+)?$/;

export function moduleFolderOf(tree: Tree, folder: string): string | undefined {
  return upwardsFrom(folder).find((above) => hasFile(tree, pathIn(above, "go.mod")));
}

/** The result covers a build with `go.work` and one under `GOWORK=off`. */
export const goBuildOf = memoized((tree: Tree, main: string): GoBuild => {
  const work = upwardsFrom(main).find((above) => hasFile(tree, pathIn(above, "go.work")));
  const inMod = (folder: string, verb: string) => directivesOf(tree, pathIn(folder, "go.mod"), verb);
  const inWork = (verb: string) => (work === undefined ? [] : directivesOf(tree, pathIn(work, "go.work"), verb));
  const used = [...new Set([main, ...inWork("use").flatMap(([path = ""]) => folderFrom(work!, path))])];
  const own = used.map((folder) => ({ path: inMod(folder, "module")[0]?.[0] ?? "", folder }));
  const replaced = [
    ...replacementsIn(inWork("replace"), work!),
    ...used.flatMap((folder) => replacementsIn(inMod(folder, "replace"), folder)),
  ];
  const modules = [...own, ...replaced];

  const required = used.flatMap((folder) => inMod(folder, "require"));
  const downloads = required.some(([path]) => !modules.some((module) => module.path === path));
  const isFork = ({ path }: GoModule) =>
    required.some(
      ([name, version = ""]) =>
        name === path && (!PLACEHOLDER.test(version) || ownerOf(path) !== ownerOf(own[0]!.path)),
    );
  return {
    modules,
    roots: work === undefined ? [main] : [main, work],
    forks: downloads ? replaced.filter(isFork).map(({ folder }) => folder) : [],
    tools: inMod(main, "tool").flat(),
  };
});

/** Where an import path may lead. Go takes the one that has the package, and refuses two. */
export function foldersOfImport({ modules }: GoBuild, imported: string): string[] {
  return modules
    .filter(({ path }) => imported === path || imported.startsWith(`${path}/`))
    .flatMap(({ path, folder }) => pathFrom(folder, `.${imported.slice(path.length)}`) ?? []);
}

function replacementsIn(lines: string[][], from: string): GoModule[] {
  return lines.flatMap((words) => {
    const to = words[words.indexOf("=>") + 1] ?? "";
    return /^\.\.?([\\/]|$)/.test(to) ? folderFrom(from, to).map((folder) => ({ path: words[0]!, folder })) : [];
  });
}

function folderFrom(folder: string, relative: string): string[] {
  const path = pathFrom(folder, relative.replaceAll("\\", "/"));
  return path === undefined ? [] : [path];
}

/** `github.com/acme` of `github.com/acme/shop`, and `acme.dev` of `acme.dev/shop/api`. */
function ownerOf(path: string): string {
  return /^((github\.com|gitlab\.com|bitbucket\.org)\/[^/]+|[^/]*\.[^/]*)?/.exec(path)![0];
}

/** The words after a verb, for each of its lines and each line of its blocks. */
function directivesOf(tree: Tree, file: string, verb: string): string[][] {
  return directivesIn(tree, file)
    .filter(([first]) => first === verb)
    .map((words) => words.slice(1));
}

const directivesIn = memoized((tree: Tree, file: string): string[][] => {
  const lines: string[][] = [];
  let block: string[] = [];
  for (const line of (sourceAt(tree, file)?.text ?? "").split("\n")) {
    const spaced = line.replace(
      /("(?:\\.|[^"\\])*"|`[^`]*`)|\/\/[^]*|([()]|=>)/g,
      (_, quoted = "", mark = "") => ` ${quoted}${mark} `,
    );
    const words = goWordsIn(spaced);
    if (words.at(-1) === "(") block = words.slice(0, 1);
    else if (words.at(-1) === ")") block = [];
    else if (words.length > 0) lines.push([...block, ...words]);
  }
  return lines;
});
