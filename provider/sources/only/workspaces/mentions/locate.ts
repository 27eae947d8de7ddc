// Finds the files and folders that a word may name, after its braces, wildcards and variables are resolved.
import { posix } from "node:path";
import picomatch from "picomatch";
import { holdsMembers, memberAround, type Workspace } from "../members";
import { entriesIn, find, foldersUnder, isGenerated, memoized, parentOf, pathFrom, pathIn, type Tree } from "../tree";
import { leadsUp, withEnding } from "./path-words";
import type { Mention } from "./relevance";

/** Where a word stands. */
export interface MentionOrigin {
  file: string;
  /** The folder that the file's commands run in: that of the package which led to it. */
  cwd: string;
  workspace: Workspace;
}

export interface Located {
  /** Before its symbolic links are resolved. */
  path: string;
  /** `relative` starts at the file or at `cwd`, `root` at the workspace's root, and `name` is a member's name. */
  how: "relative" | "root" | "wildcard" | "name";
}

/** `$DIR/`, `${DIR}/`, `$(dirname $0)/`, `$TURBO_ROOT$/`, `{workspaceRoot}/` or `<rootDir>/`. */
const VARIABLE = /^(\$\w+\$?|\$\{[^}]*\}|\$\(.*\)|\{\{?\.?\w+\}\}?|<\w+>)\//;
const OWN_FOLDER = /^(\{projectRoot\}|<rootDir>)$/;
const ROOT_FOLDER = /root|workspace|repo|top|cwd|base|local_prefix/i;
const MAX_ALTERNATIVES = 64;

export function locate(tree: Tree, origin: MentionOrigin, mention: Mention): Located[] {
  const written = mention.text.replace(/^-[IL]/, "").replace(/\\+(?=[\w.])/g, "/");
  const paths = mention.isModule ? [] : expandBraces(written).flatMap((text) => locatePath(tree, origin, text));
  return paths.length > 0 || !mention.isLoaded ? paths : locateByName(tree, origin, mention);
}

function locatePath(tree: Tree, { file, cwd, workspace }: MentionOrigin, text: string): Located[] {
  const variable = VARIABLE.exec(text)?.[1];
  // Moon writes a path from the root with a slash in front. Elsewhere such a path is one of the image.
  const isFromRoot = variable ? ROOT_FOLDER.test(variable) && !OWN_FOLDER.test(variable) : /^\/\w/.test(text);
  if (!variable && text.startsWith("/") && !/(^|\/)moon\.ya?ml$/.test(file)) return [];
  // The root's `nx.json` holds the defaults for every project, and no path of its own.
  if (variable === "{projectRoot}" && posix.basename(file) === "nx.json") return [];
  const relative = text.slice(variable?.length ?? 0).replace(/^\//, "");
  // Without a literal name or an extension, a pattern is more likely one of `case` or of a regular expression.
  if (/^[^/]*[*?]/.test(relative) && !/\/[\w.]+(\/|$)|\.\w+$/.test(relative)) return [];
  if (/^[^/]*[${]/.test(relative)) return [];
  const from = (folder: string, how: Located["how"]) => pathsAt(tree, workspace, pathFrom(folder, relative), how);

  const near = [...new Set([parentOf(file), cwd])];
  const found = near.flatMap((folder) => from(folder, "relative"));
  // Shared settings may write a path as each package sees it, as Turborepo's `inputs` and `${configDir}` do.
  if (
    found.length === 0 &&
    leadsUp(relative) &&
    (variable || posix.basename(file).startsWith("turbo.")) &&
    memberAround(workspace, file) === undefined
  )
    return memberInEachFolder(workspace, undefined).flatMap((member) => from(member, "wildcard"));
  // Task runners, and scripts after a `cd`, write paths from the root with no mark.
  const [first = "", second] = relative.split("/");
  const isUnmarked = !variable && second && /^[\w@]/.test(first) && !near.some((at) => find(tree, pathIn(at, first)));
  return isFromRoot || isUnmarked ? [...found, ...from(workspace.root, "root")] : found;
}

/** One member stands for all that lie beside it. */
const memberInEachFolder = memoized(({ members }: Workspace) => [
  ...new Map([...members].map((member) => [parentOf(member), member])).values(),
]);

function pathsAt(tree: Tree, workspace: Workspace, path: string | undefined, how: Located["how"]): Located[] {
  if (!path) return [];
  const names = path.split("/");
  // Brackets are also common in the names of routes.
  const wild = names.findIndex((name) => /[*?$]|\{.*\}/.test(name) || (/\[.+\]/.test(name) && !find(tree, path)));
  if (wild < 0) return withEnding(tree, path).map((found) => ({ path: found, how }));

  const [base, rest] = [names.slice(0, wild).join("/"), names.slice(wild).join("/")];
  const [isEverything, isUnknown] = [/^[*/]+$/.test(rest), /[${]/.test(rest)];
  if (find(tree, base)?.entry.kind !== "folder") return [];
  if (!holdsMembers(workspace, base) && (isEverything || isUnknown || rest.includes("**")))
    return [{ path: base, how }];
  // A glob such as `**/*.ts` over the whole workspace selects among the files that a build has, and asks for none.
  if (isEverything || isUnknown || (rest.startsWith("**") && base === workspace.root && !isData(rest))) return [];
  return matchesOf(tree, path.replace(/(\/\*\*?)+$/, "")).map((match) => ({ path: match, how: "wildcard" }));
}

function isData(glob: string): boolean {
  return /\.(proto|sql|graphql|gql|prisma)$/.test(glob);
}

const matchesOf = memoized((tree: Tree, glob: string): string[] => {
  let paths = [""];
  for (const part of glob.split("/")) {
    const matches = /[*?[]/.test(part) ? picomatch(part) : (name: string) => name === part;
    paths = paths.flatMap((folder) =>
      part === "**"
        ? foldersUnder(tree, folder, (name) => !name.startsWith("."))
        : entriesIn(tree, folder)
            .filter(({ name }) => !isGenerated(name) && matches(name))
            .map(({ name }) => pathIn(folder, name)),
    );
  }
  return paths;
});

/** `extends: "@shop/config/base.json"` names a member's file, and Turborepo's `extends: ["web"]` its `turbo.json`. */
function locateByName(tree: Tree, { file, workspace }: MentionOrigin, { text, isModule }: Mention): Located[] {
  const [, name = "", inner] = /^((?:@[^/]+\/)?[^/]+)(?:\/(.+))?$/.exec(text) ?? [];
  const stem = posix.basename(file).replace(/\..*/, "");
  const files = inner ? [inner] : isModule ? [] : [posix.basename(file), stem, `${stem}.jsonc`];
  return (workspace.byName.get(name) ?? []).map((member) => ({
    path: files.flatMap((each) => withEnding(tree, pathIn(member, each)))[0] ?? member,
    how: "name",
  }));
}

function expandBraces(text: string): string[] {
  const texts = [text];
  const expanded: string[] = [];
  for (const each of texts) {
    const [, before, choices, after] = /^(.*?)(?<!\$)\{([^{}]*,[^{}]*)\}(.*)$/.exec(each) ?? [];
    if (choices === undefined) expanded.push(each);
    else if (texts.length < MAX_ALTERNATIVES)
      texts.push(...choices.split(",").map((choice) => before + choice + after));
  }
  return expanded;
}
