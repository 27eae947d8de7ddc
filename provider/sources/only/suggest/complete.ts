// Adds to the guessed packages what a build would otherwise lose: the paths that its Dockerfile names, and the code of
// other languages. A list that is too long costs rebuilds, but one that is too short may ship an incomplete image.
import { filterOf } from "../../../dockerfile";
import type { Disk } from "../../fs";
import { packageRules } from "../workspaces";
import { ECOSYSTEMS } from "../workspaces/ecosystems";
import { holdsMembers } from "../workspaces/members";
import {
  filesIn,
  find,
  foldersUnder,
  hasFile,
  isWithin,
  memoized,
  pathFrom,
  pathIn,
  pathsMatching,
  upwardsFrom,
  type Tree,
} from "../workspaces/tree";
import { membersOf, pathsIn, tailsOf } from "./packages";

interface Guess {
  commands: string;
  sources: string[];
  packages: string[];
  /** The packages and contexts of all targets. */
  claimed: string[];
}

/** `tools` matches its programs and its base images. */
const LANGUAGES = [
  { files: /\.[cm]?[jt]sx?$/, tools: /\b(node|npm|pnpm|yarn|bun|deno)\b/, ecosystem: "node" },
  { files: /\.go$/, tools: /\b(go (build|install|run|mod)|golang)\b/, ecosystem: "go" },
  { files: /\.py$/, tools: /\b(python3?|pip3?|uv|poetry)\b/, ecosystem: "python" },
  { files: /\.rs$/, tools: /\b(cargo|rustc?)\b/, ecosystem: "cargo" },
  { files: /\.(java|kt|scala)$/, tools: /\b(mvnw?|maven|gradlew?|sbt|javac)\b/ },
  { files: /\.(cs|fs|vb)$/, tools: /\bdotnet\b/ },
  { files: /\.rb$/, tools: /\b(ruby|bundle)\b/ },
  { files: /\.php$/, tools: /\b(php|composer)\b/ },
  { files: /\.(exs?|erl)$/, tools: /\b(mix|elixir|rebar3)\b/ },
  { files: /\.(c|cc|cpp|swift|zig|hs|dart)$/, tools: /\b(gcc|clang|cmake|swift|zig|cabal|dart)\b/ },
];

export function completeLines(disk: Disk, tree: Tree, guess: Guess): string[] {
  const lines = guess.packages.map((folder) => `package:${folder}`);
  const filter = filterOf(lines.flatMap((line) => packageRules(disk, tree.root, line).patterns));
  const isCovered = (path: string) => upwardsFrom(path).some((above) => filter.some(({ matches }) => matches(above)));

  const named = [...guess.sources.map(sourceOf), ...namedInCommands(tree, guess)].filter(
    (path) => path && (path.includes("**") || !pathsMatching(tree, "", path).every(isCovered)),
  );
  const paths = [...new Set([...named, ...otherCode(tree, guess, isCovered)])].sort();
  return [...lines, ...paths.filter((path) => !paths.some((other) => other !== path && isWithin(path, other)))];
}

/** A variable with no known value may stand for anything. */
function sourceOf(written: string): string {
  return pathFrom("", written.replace(/^\/+/, "").replace(/\$\{[^}]*\}|\$\w+/g, "*")) ?? "";
}

/** The paths in RUN, CMD and `COPY --from` that the context has. A folder of Go or of members is found by imports. */
function namedInCommands(tree: Tree, { commands }: Guess): string[] {
  const isFoundOtherwise = (path: string) =>
    holdsMembers(membersOf(tree, ""), path) || filesIn(tree, path).some((name) => name.endsWith(".go"));
  const withoutContextCopies = commands.replace(/^(COPY|ADD)(?!.*--from)\b.*|^(FROM|WORKDIR \/[^/]*$).*/gim, "");
  return pathsIn(withoutContextCopies).flatMap((path) =>
    tailsOf(path)
      .filter((tail) => tail && find(tree, tail) && !isFoundOtherwise(tail))
      .slice(0, 1),
  );
}

/** Code that another target builds stays out, unless this Dockerfile has the tools of its language too. */
function otherCode(tree: Tree, { commands, packages, claimed }: Guess, isCovered: (path: string) => boolean): string[] {
  const own = ECOSYSTEMS.filter((each) => packages.some((folder) => each.isPackage(tree, folder)));
  const others = LANGUAGES.filter(({ ecosystem }) => !own.some(({ name }) => name === ecosystem));
  return others.flatMap(({ files, tools }) => {
    const isOfOtherTarget = (file: string) => !tools.test(commands) && claimed.some((folder) => isWithin(file, folder));
    const missing = sourceFilesOf(tree, "").filter(
      (file) => files.test(file) && !isOfOtherTarget(file) && !isCovered(file),
    );
    // The outermost folder that holds no other target's package, or else the file itself.
    const holdsNoPackage = (path: string) => !claimed.some((folder) => folder !== path && isWithin(folder, path));
    return missing.map((file) => upwardsFrom(file).findLast(holdsNoPackage)!);
  });
}

/** A Pulumi program deploys the images, and is in none. */
const sourceFilesOf = memoized((tree: Tree, root: string): string[] =>
  foldersUnder(tree, root, (name) => !name.startsWith("."))
    .filter((folder) => !upwardsFrom(folder).some((above) => above && hasFile(tree, pathIn(above, "Pulumi.yaml"))))
    .flatMap((folder) => filesIn(tree, folder).map((name) => pathIn(folder, name))),
);
