import { lstatSync, mkdirSync, readFileSync, readdirSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { environmentOf } from "../../provider/text/environment";
import { fingerprintOf, openDisk, scanSources, type ScanOptions, type Sources } from "../../provider/sources";
import { scratch, type Tree } from "../support/tree";
import { seeded } from "../support/seeded";

export const cacheFolder = scratch();
export const environment = environmentOf({ PULUMI_BAKE_CACHE_DIR: cacheFolder });

export const { seed } = seeded(0, 20_240_607);
export const runs = (quick: number) => seeded(quick).numRuns;

/** No test builds from it, so nothing need listen there. */
export const IMAGE = "127.0.0.1:1/base";

/** A folder with a Dockerfile of these lines. A list of names stands for files that hold their names. */
export function project(lines: string[], tree: Tree | string[] = {}, links: Record<string, string> = {}) {
  const files = Array.isArray(tree) ? Object.fromEntries(tree.map((name) => [name, name])) : tree;
  const root = scratch({ Dockerfile: `${lines.join("\n")}\n`, ...files });
  for (const [name, text] of Object.entries(links)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    symlinkSync(text, join(root, name));
  }
  return root;
}

/** Scans on a new view of the disk. `read` is the files from the folder, without the Dockerfile; `said` is all messages. */
export async function scan(
  directory: string,
  target = {},
  { links = {}, ...options }: ScanOptions & { links?: object } = {},
) {
  const build = { directory, name: "app", targets: { app: target, ...links } };
  const sources = await scanSources(build, openDisk(environment), options);
  const read = sources
    .files()
    .map((path) => relative(directory, path))
    .filter((path) => !/(^|\/)Dockerfile$/.test(path));
  const said = [...sources.problems.map(({ text }) => text), ...sources.notes];
  return { ...sources, read, said, fingerprint: fingerprintOf(build, sources) };
}

/** All that counts of the files under a folder, by path. */
export function snapshot(root: string, folder = ""): string[] {
  return readdirSync(join(root, folder))
    .sort()
    .flatMap((name) => {
      const path = join(folder, name);
      const stats = lstatSync(join(root, path));
      if (stats.isDirectory()) return [`${path}/`, ...snapshot(root, path)];
      if (stats.isSymbolicLink()) return `${path} -> ${readlinkSync(join(root, path))}`;
      return `${path} ${stats.mode & 0o100} ${readFileSync(join(root, path), "utf8")}`;
    });
}

/** Each path that the scan took from its contexts, with its state. */
export function itemsOf({ inventory }: Sources): string[] {
  const inputs = [...inventory.groups.values()].flat();
  const items = inputs.flatMap((input) => [...input.items()]).filter(([, state]) => !state.startsWith("text "));
  return items.map(([path, state]) => `${path} ${state}`);
}
