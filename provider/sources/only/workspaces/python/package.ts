// What a Python project needs: the members and paths that it depends on, and what uv reads to check its lock file.
import {
  allow,
  allowPackage,
  allowSettingsFrom,
  markPackage,
  sharedPaths,
  type AllowList,
  type Cause,
} from "../allow-list";
import { documentAt, lenientDocumentAt } from "../documents";
import type { Workspace } from "../members";
import { followMentions, needPackage, startSearch } from "../mentions";
import { parentOf } from "../tree";
import { hasDynamicDependencies, poetryPackagesOf, requirementsOf } from "./requirements";
import { isPythonPackage, manifestPathOf, pythonWorkspaceOf } from "./workspace";

export function allowPythonPackage(list: AllowList, start: string, startCause: Cause | undefined): void {
  const { tree } = list;
  const workspace = pythonWorkspaceOf(tree, start);
  const search = startSearch(list, workspace, start, startCause);
  // A root with no project installs all its members.
  if (start === workspace.root && !documentAt(tree, manifestPathOf(start)).project) {
    for (const member of workspace.members) needPackage(search, member, startCause);
  }
  for (const [folder, cause] of search.packages) {
    const file = manifestPathOf(folder);
    // This throws if the manifest is invalid, which the lenient readers below would take for an empty one.
    documentAt(tree, file);
    markPackage(list, folder, cause, "python");
    allowPackage(list, workspace, folder, cause);
    allowSettingsFrom(list, parentOf(folder));
    for (const { path, place, isDev } of requirementsOf(tree, folder, pythonWorkspaceOf(tree, folder))) {
      // uv installs the dependency groups only of the project that it is asked for.
      if (isDev && (list.isProd || folder !== start)) continue;
      const link = { text: `${file} has ${place}`, parent: cause, isDev };
      if (isPythonPackage(tree, path)) needPackage(search, path, link);
      else allow(list, path, link);
    }
    for (const path of poetryPackagesOf(tree, folder))
      allow(list, path, { text: `${file} has ${path} in tool.poetry.packages`, parent: cause });
    followMentions(search, folder, cause);
  }
  allowSettingsFrom(list, workspace.root);
  list.shared.add(metadataOf(tree, workspace));
}

/** `uv sync --locked` reads the metadata of every member and of every path dependency. */
const metadataOf = sharedPaths((list, workspace: Workspace) => {
  const { tree } = list;
  const paths = new Set([workspace.root, ...workspace.members]);
  const parent = { text: "uv reads the metadata of every member and of every path dependency" };
  for (const path of paths) {
    const manifest = lenientDocumentAt(tree, manifestPathOf(path));
    const isStatic = path === workspace.root || (manifest.project ? !hasDynamicDependencies(manifest) : manifest.tool);
    if (isStatic) allow(list, manifestPathOf(path), parent);
    else allow(list, path, { text: `${path} has no static metadata in a pyproject.toml`, parent });
    if (!isPythonPackage(tree, path)) continue;
    const own = workspace.members.has(path) ? workspace : pythonWorkspaceOf(tree, path);
    for (const requirement of requirementsOf(tree, path, own)) paths.add(requirement.path);
    allow(list, manifestPathOf(own.root), parent);
  }
});
