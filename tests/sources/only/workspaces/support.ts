import { cpSync, readdirSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { AT_ROOT, filterOf, judge } from "../../../../provider/dockerfile/ignore/ignore";
import { folderAt, openDisk } from "../../../../provider/sources/fs/disk";
import { packageRules } from "../../../../provider/sources/only/workspaces";
import { scratch, type Tree } from "../../../support/tree";

export function rulesOf(root: string, dir: string) {
  const disk = openDisk(() => undefined);
  return packageRules(disk, folderAt(disk, root)!, `package:${dir}`);
}

/** The files and links under a root that a package's rules include, leave out, and send empty. */
export function sortOut(root: string, dir: string) {
  const rules = rulesOf(root, dir);
  const [filter, stubs] = [filterOf(rules.patterns), filterOf(rules.stubs)];
  const sides = { kept: [] as string[], left: [] as string[], stubs: [] as string[] };
  function visit(folder: string, above = AT_ROOT) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = relative(root, join(folder, entry.name)).replaceAll(sep, "/");
      const verdict = judge(filter, path, above);
      if (entry.isDirectory()) visit(join(root, path), verdict);
      else sides[verdict.matched ? "kept" : judge(stubs, path, AT_ROOT).matched ? "stubs" : "left"].push(path);
    }
  }
  visit(root);
  return { kept: sides.kept.sort(), left: sides.left.sort(), stubs: sides.stubs.sort() };
}

/** A copy with only what the package's rules match. */
export function cutDown(root: string, dir: string) {
  const { kept, stubs } = sortOut(root, dir);
  const copy = scratch(empty(...stubs));
  for (const path of kept) cpSync(join(root, path), join(copy, path), { verbatimSymlinks: true });
  return copy;
}

export const empty = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, ""]));

export const json = JSON.stringify;

/** Two apps and two libraries, with no dependencies but those that a test adds. */
export function workspace(api: object = {}, more: Tree = {}, root: object = {}) {
  const members = { "apps/api": api, "apps/web": {}, "libs/money": { name: "@shop/money" }, "libs/time": {} };
  return scratch({
    "package.json": json({ private: true, workspaces: ["apps/*", "libs/*"], ...root }),
    ...Object.fromEntries(
      Object.entries(members).flatMap(([folder, manifest]) => [
        [`${folder}/package.json`, json({ name: folder.split("/")[1], version: "1.0.0", ...manifest })],
        [`${folder}/src/index.js`, ""],
      ]),
    ),
    ...more,
  });
}

export const sourcesOf = (root: string, dir = "apps/api") =>
  sortOut(root, dir).kept.flatMap((path) => /^(.*)\/src\/index\.js$/.exec(path)?.[1] ?? []);

/** A project that uv's own backend builds, so that nothing is downloaded. `rest` continues its `[project]` table. */
export function pythonProject(folder: string, rest = "", code = "", name = folder.split("/").at(-1)!): Tree {
  const backend = '[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"';
  return {
    [`${folder}/pyproject.toml`]: `${backend}\n[project]\nname = "${name}"\nversion = "1"\n${rest}`,
    [`${folder}/src/${name}/__init__.py`]: code,
  };
}
