// The ecosystems that `package:` reads, and those that it can only warn of.
import type { AllowList, Cause } from "./allow-list";
import { allowCargoPackage, cargoWorkspaceOf, isCargoPackage } from "./cargo";
import { allowGoPackages, isGoPackage } from "./go";
import type { Workspace } from "./members";
import { allowNodePackage, isNodePackage, workspaceOf } from "./node";
import { allowPythonPackage, isPythonPackage, pythonWorkspaceOf } from "./python";
import { filesIn, hasFile, pathIn, upwardsFrom, type Tree } from "./tree";

export interface Ecosystem {
  /** As its rules pass it to `markPackage`. */
  name: string;
  /** Matches the name of its manifest. */
  manifest: RegExp;
  isPackage(tree: Tree, folder: string): boolean;
  /** Go has no members: its packages are found by their imports. */
  workspaceOf?(tree: Tree, folder: string): Workspace;
  /** Adds the package with all that it needs. */
  allow(list: AllowList, folder: string, cause: Cause | undefined): void;
}

export const GO: Ecosystem = { name: "go", manifest: /^go\.mod$/, isPackage: isGoPackage, allow: allowGoPackages };

export const NODE: Ecosystem = {
  name: "node",
  manifest: /^package\.(json5?|yaml)$/,
  isPackage: isNodePackage,
  workspaceOf,
  allow: allowNodePackage,
};

export const ECOSYSTEMS: Ecosystem[] = [
  GO,
  NODE,
  {
    name: "python",
    manifest: /^pyproject\.toml$/,
    isPackage: isPythonPackage,
    workspaceOf: pythonWorkspaceOf,
    allow: allowPythonPackage,
  },
  {
    name: "cargo",
    manifest: /^Cargo\.toml$/,
    isPackage: isCargoPackage,
    workspaceOf: cargoWorkspaceOf,
    allow: allowCargoPackage,
  },
];

const UNREAD: [tool: string, manifest: RegExp][] = [
  ["Maven", /^pom\.xml$/],
  ["Gradle", /^(build|settings)\.gradle(\.kts)?$/],
  [".NET", /\.((cs|fs|vb)proj|slnx?)$/],
  ["sbt", /^build\.sbt$/],
  ["Mix", /^mix\.exs$/],
  ["Composer", /^composer\.json$/],
  ["Bundler", /^Gemfile$/],
];

/** The manifests of a folder whose dependencies we do not follow. Rush lists its projects in a file above them. */
export function unreadManifestsOf(tree: Tree, folder: string): { tool: string; file: string }[] {
  const names = filesIn(tree, folder);
  const rush = upwardsFrom(folder).find((above) => hasFile(tree, pathIn(above, "rush.json")));
  return [
    ...UNREAD.flatMap(([tool, manifest]) => {
      const name = names.find((each) => manifest.test(each));
      return name ? [{ tool, file: pathIn(folder, name) }] : [];
    }),
    ...(rush !== undefined && isNodePackage(tree, folder) ? [{ tool: "Rush", file: pathIn(rush, "rush.json") }] : []),
  ];
}

export function isPackage(tree: Tree, folder: string): boolean {
  return (
    ECOSYSTEMS.some((ecosystem) => ecosystem.isPackage(tree, folder)) || unreadManifestsOf(tree, folder).length > 0
  );
}
