// Decides which files are searched for paths, and which of their words may name an input of a build. A path that is
// taken without need causes rebuilds, so what ignores, lints, documents or deploys is passed over.
import { posix } from "node:path";
import { NOT_BUILD_INPUT } from "../allow-list";
import { leadsUp } from "./path-words";
import { wordsOfFile, type PathWord } from "./words";

export interface Mention {
  text: string;
  /** The file imports, extends or includes it, and so fails without it. */
  isLoaded: boolean;
  /** It is the specifier of a package, as in `import "money/x"`, and no path. */
  isModule: boolean;
  isInCommand: boolean;
  /** Only tests, linters or TypeScript's project references read it. */
  isDev: boolean;
  /** It describes the manifest's own package, and means nothing to the packages below. */
  isOwn: boolean;
  /** The target of a Makefile or a justfile that it is in, unless that one's name says that it builds. */
  task?: string;
}

const anyOf = (names: string): string => `(?:${names.trim().split(/\s+/).join("|")})`;
/** Matches a part of a name in kebab, snake or camel case, once `partsOf` has split it. */
const partIn = (names: string): RegExp => new RegExp(`(?:^| )${anyOf(names)}(?: |$)`);
const partsOf = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[^a-z\d]+/gi, " ")
    .toLowerCase();

/** The languages whose keys and commands say what a word is for. Of any other file, only a path that leads up counts. */
const UNDERSTOOD =
  /\.([cm]?[jt]s|json[c5]?|ya?ml|toml|(ba)?sh|py|mk|just|ini|cfg)$|^\.[\w-]+rc$|^(GNUm|M|m)akefile$|^\.?[jJ]ustfile$|^build\.rs$|^(requirements|constraints).*\.(txt|in)$|^[^.]+$/;
const REQUIREMENTS_FOLDER = /(^|\/)requirements\/[^/]+\.(txt|in)$/;
/** Prose, data and lists of patterns. Go's own reader finds what its files and modules need. */
const NO_SETTINGS =
  /\.(mdx|rst|adoc|go|patch|diff|svg|map|snap|[ct]sv|log|tsbuildinfo|code-workspace|iml|example|sample|template)$|(?<!CMakeLists)\.txt$|^go\.(mod|work)$|^\.git|ignore$/;
/** The settings of a running program. They name its data and its keys, which must stay out of an image. */
const RUNTIME_SETTINGS = /(^|\.)env(\.|$)|\.(conf|cnf|properties|service|http|tf|tfvars|hcl)$/;
const LOCK_FILE = /(^|[.-])(lockb?|shrinkwrap|sum)(\.(json|ya?ml))?$/;
const LISTS_AND_BOTS =
  partIn(`lock shrinkwrap sum renovate(rc)? dependabot codecov goreleaser travis mergify crowdin sonar
  lefthook pre.commit mkdocs readthedocs netlify vercel skaffold tiltfile cspell knip release(rc)? coderabbit gitpod`);
const COMPOSE_FILE = /(^|[/.-])compose([.-][^/]*)?\.ya?ml$/;

const LINTERS = `lint eslint(rc)? prettier(rc)? stylelint(rc)? biome oxlint(rc)? oxfmt(rc)? golangci ruff mypy pyright(config)?
  black isort flake8 pylint(rc)? clippy rustfmt fmt format typos codespell coverage`;
const LINTER = partIn(LINTERS);
const TESTS = partIn(
  `tests? testpaths spec e2e jest vitest mocha(rc)? playwright cypress pytest tox bench fuzz references`,
);

/** Keys whose values are excluded or written, and scripts that run outside a build. */
const NOT_READ = partIn(`ignored?s? excluded?s? omit outputs? out.?(dir|file) external repository`);
const NOT_BUILDING = partIn(`${LINTERS} clean deploy release publish docs? dev watch help docker`);
const TASK_FILE = /(make|just)file$|\.(mk|just)$/i;
const BUILDING = partIn(`all default build compile bundle dist install gen(erate)? assets protos?`);
const NO_PATH_KEY = new RegExp(
  `^${anyOf(`name description keywords author license homepage title label message tags? dependsOn implicitDependencies
    cacheableOperations target-dir build-dir \\$schema console\\.\\w+ print Error`)}$`,
);
/** The reader of each manifest follows these, and knows which of them a build needs. */
const DEPENDENCY_TABLE =
  /(^|\.)((dev|peer|optional|build)-?[dD]|d)ependenc(ies|y-groups)(\.|$)|^(patch|replace|workspace|tool\.uv\.(sources|workspace))\b/;
const MANIFEST = /^(package\.(json5?|yaml)|pyproject\.toml|Cargo\.toml)$/;
const OWN_PACKAGE = new RegExp(
  `^${anyOf(`main module browser types typings exports imports bin files directories man project package lib example
    test bench tool\\.(hatch|setuptools|poetry|pdm|flit|maturin|uv\\.build-backend)`)}\\b`,
);

const IMPORTING_KEY = /^(import|from|require(\.resolve)?)$/;
const LOADING_KEY =
  /^(extends?|presets?|preload|setupFiles\w*|globalDependencies|sharedGlobals|(pre|post)?install|prepare)$/;
const LOADING_PROGRAM = /^(include|source|import|\.)$/;
const OUTSIDE_PROGRAM = new RegExp(
  `^${anyOf(`${LINTERS} docker(-compose)? podman kubectl helm pulumi terraform gh rm rimraf mkdir echo printf`)}$`,
);
/** The bare arguments of these are tasks and packages. */
const TASK_RUNNER = /^(npm|pnpm|yarn|bun|turbo|nx|lerna|make|\$[({]MAKE[)}]|just|task|run-[sp]|go|cargo|uv|pip3?|git)$/;
const TASK_NAME = /^(build|tests?|lint|docs?|dev|e2e|default|production|release|deploy|node|app|lib)$/;
const PATH_KEY = /dir|path|root|file|folder|include|source|src|asset|dependencies|entry|cwd|join|resolve/i;

/** `isUsed` says that a build runs or loads the file, so a name such as `build-release.sh` does not make it a bot's. */
export function isSearched(path: string, isUsed = false): boolean {
  const name = posix.basename(path);
  if (NOT_BUILD_INPUT.test(name) || isComposeFile(name)) return false;
  const isList = isUsed ? LOCK_FILE.test(name) : LISTS_AND_BOTS.test(partsOf(name));
  return !isList && (isUnderstood(path) || !(NO_SETTINGS.test(name) || RUNTIME_SETTINGS.test(name)));
}

function isUnderstood(path: string): boolean {
  return UNDERSTOOD.test(posix.basename(path)) || REQUIREMENTS_FOLDER.test(path);
}

export function isComposeFile(path: string): boolean {
  return COMPOSE_FILE.test(path);
}

export function mentionsIn(path: string, text: string): Mention[] {
  const name = posix.basename(path);
  // A file with no extension is a script only if it says so.
  if (!name.includes(".") && !/file$/.test(name) && !text.startsWith("#!")) return [];
  const words = isUnderstood(path) ? wordsOfFile(name, text) : wordsThatLeadUp(name, text);
  const keys = new Set(words.flatMap((word) => word.keys));
  const [isLinter, isTest] = [LINTER, TESTS].map((kind) => kind.test(partsOf(name))) as [boolean, boolean];
  return words.flatMap((word) => {
    const [key = "", keyPath, program = ""] = [word.keys.at(-1), word.keys.join("."), word.program];
    const isLoaded = IMPORTING_KEY.test(key) || LOADING_KEY.test(key) || LOADING_PROGRAM.test(program);
    const isInCommand = word.program !== undefined;
    if (MANIFEST.test(name) && DEPENDENCY_TABLE.test(keyPath)) return [];
    if (word.text.startsWith("!") || OUTSIDE_PROGRAM.test(program) || (!isLoaded && (isLinter || isUnread(word))))
      return [];
    if (!word.text.includes("/") && !mayBeBarePath(word, isLoaded, keys)) return [];
    return {
      text: word.text,
      isLoaded,
      isModule: IMPORTING_KEY.test(key) && /^[@\w]/.test(word.text) && /\.[cm]?[jt]sx?$/.test(name),
      isInCommand,
      isDev: isLinter || isTest || TESTS.test(partsOf(keyPath)),
      isOwn: MANIFEST.test(name) && OWN_PACKAGE.test(keyPath),
      task: TASK_FILE.test(name) && !isLoaded ? word.keys.slice(0, 1).find(isOtherTask) : undefined,
    };
  });
}

/** A glob here may only select among the files that a build has, as Tailwind's `@source "../../apps/**"` does. */
function wordsThatLeadUp(name: string, text: string): PathWord[] {
  if (!text.includes("../") || text.includes("\0")) return [];
  return wordsOfFile(name, text.replace(/[[\]]/g, " ")).filter(
    (word) => leadsUp(word.text.replace(/^\$[^/]+\//, "")) && !word.text.includes("*"),
  );
}

/** A name in capitals is a variable. */
function isOtherTask(name: string): boolean {
  return /[a-z]/.test(name) && !BUILDING.test(partsOf(name));
}

function isUnread({ keys }: PathWord): boolean {
  const parts = keys.map(partsOf);
  return (
    NO_PATH_KEY.test(keys.at(-1) ?? "") ||
    parts.some((key) => NOT_READ.test(key) || (NOT_BUILDING.test(key) && !key.startsWith("build")))
  );
}

/** A word with no slash is often the name of a task, which a folder may share by chance. */
function mayBeBarePath(
  { text, keys, program, isProse }: PathWord,
  isLoaded: boolean,
  keysOfFile: Set<string>,
): boolean {
  if (isProse || text.startsWith("-")) return false;
  if (text.includes(".")) return true;
  if (program !== undefined) return !TASK_RUNNER.test(program) && (text !== "build" || program === "cp");
  return isLoaded || PATH_KEY.test(keys.at(-1) ?? "") || !(TASK_NAME.test(text) || keysOfFile.has(text));
}
