// The error for a `package:` line that names no package, with the line that was probably meant.
import { BakeError, clip, didYouMean } from "../../../text";
import { ECOSYSTEMS, GO, isPackage } from "./ecosystems";
import { find, foldersUnder, type Tree } from "./tree";

/** `path` is missing if the line leads out of the context. */
export function noPackage(tree: Tree, line: string, path: string | undefined): BakeError {
  const start = `"${clip(line)}"`;
  if (path === undefined) return new BakeError(`${start} must name a folder inside the build context`);
  if (/[*{]/.test(path) && !find(tree, path))
    return new BakeError(`${start} must name one folder; write "{target}" in it for the name of each target`);
  const suggestion = suggestionFor(tree, path);
  const cause =
    find(tree, path)?.entry.kind === "folder"
      ? "the folder has no package.json, and no Go files that belong to a module in the build context, and no " +
        `pyproject.toml or Cargo.toml${suggestion || ". List the folders that the build needs instead."}`
      : `the build context has no such folder${suggestion}`;
  return new BakeError(`${start} is not a package: ${cause}`);
}

/** Suggests a path for a typo, or for a package's name or folder name that was given in place of its path. */
function suggestionFor(tree: Tree, wrong: string): string {
  const packages = foldersUnder(tree, "", (name) => !name.startsWith(".") && name !== "vendor").filter(
    (folder) => folder && isPackage(tree, folder),
  );
  const named = packages.find((folder) => folder.endsWith(`/${wrong}`) || isNamed(tree, folder, wrong));
  const around = packages.findLast((folder) => wrong.startsWith(`${folder}/`) && !GO.isPackage(tree, folder));
  const meant = named ?? around;
  if (meant) return `; did you mean "package:${meant}"?`;
  return didYouMean(wrong, packages).replace('"', '"package:');
}

function isNamed(tree: Tree, folder: string, name: string): boolean {
  try {
    return ECOSYSTEMS.some(
      (each) => each.isPackage(tree, folder) && each.workspaceOf?.(tree, folder).byName.get(name)?.includes(folder),
    );
  } catch (error) {
    // A test's fixture or a template need not be valid.
    if (error instanceof BakeError) return false;
    throw error;
  }
}
