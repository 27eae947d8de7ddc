// Resolves and scans the targets twice, now and at a commit, and says why their fingerprints differ.
import { isAbsolute, relative, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { contains } from "../../builder";
import { buildOf, type ResolveRequest, type Resolution } from "../../definition";
import { changedFiles, contentOf, fingerprintOf, openDisk, scanSources, type Sources } from "../../sources";
import type { Build } from "../../target";
import { BakeError, messageOf } from "../../text";
import type { GitRepository } from "./git";
import { localPathsOf, rootFor, withRelativePaths } from "./locations";
import { pastDefinition } from "./past-definition";
import { writePastTree } from "./past-tree";

export interface ChangedTarget {
  target: string;
  reason: string;
  /** The files that were added, removed or edited, from the directory. */
  files: string[];
}

export interface Comparison {
  request: ResolveRequest;
  resolution: Resolution;
  only: Record<string, string[]>;
  repository: GitRepository;
  commit: string;
}

interface Scanned {
  build: Build;
  sources: Sources;
}

const NAMED_FILES = 5;

export async function compare(
  comparison: Comparison,
): Promise<{ changes: ChangedTarget[]; gone: string[]; warnings: string[] }> {
  const { request, resolution, only, repository, commit } = comparison;
  const { directory, environment } = request;
  const builds = resolution.selected.map((name) => buildOf(resolution, directory, name));
  const paths = [...builds.flatMap(localPathsOf), ...(request.files ?? []), ...(request.compose?.envFiles ?? [])];
  const projects = resolution.projectFolders.map((folder) => relative(directory, folder));
  const root = rootFor(repository.top, directory, [...paths, ...projects]);

  const disk = openDisk(environment);
  // An absolute path would lead both sides to the work tree.
  async function scan(written: Build, ownRoot: string): Promise<Scanned> {
    const build = withRelativePaths(written, (path) => {
      const from = contains(ownRoot, path) ? written.directory : contains(root, path) ? directory : undefined;
      return from && (relative(from, path).replaceAll(sep, "/") || ".");
    });
    return { build, sources: await scanSources(build, disk, { only }) };
  }
  const present: Scanned[] = [];
  for (const build of builds) present.push(await scan(build, root).catch(withTargetName(build.name)));

  const copied = present.flatMap(({ sources }) => (Object.keys(sources.lowered).length > 0 ? sources.files() : []));
  const tree = writePastTree(disk, repository, commit, { root, copied: copied.filter((path) => contains(root, path)) });
  const moved = (path: string) => (isAbsolute(path) && contains(root, path) ? tree.pathOf(path) : path);
  const past = pastDefinition(resolution, {
    ...request,
    directory: tree.pathOf(directory),
    files: request.files?.map(moved),
    compose: request.compose && { ...request.compose, envFiles: request.compose.envFiles?.map(moved) },
  });

  const changes: ChangedTarget[] = [];
  for (const now of present) {
    const target = now.build.name;
    try {
      const build = past.buildOf(target);
      const change = build ? changeOf(await scan(build, tree.pathOf(root)), now) : NEW;
      if (change) changes.push({ target, ...change });
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
      const cause = error.message.split("\n")[0]!.replaceAll(tree.pathOf(root), root);
      changes.push({ target, reason: `it could not be built at that commit: ${cause}`, files: [] });
    }
  }
  return { changes, gone: past.gone, warnings: tree.warnings };
}

const NEW = { reason: "the target is new", files: [] };

function withTargetName(name: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof BakeError ? new BakeError(`target "${name}": ${messageOf(error)}`) : error;
  };
}

function changeOf(before: Scanned, now: Scanned): Omit<ChangedTarget, "target"> | undefined {
  if (fingerprintOf(before.build, before.sources) === fingerprintOf(now.build, now.sources)) return undefined;
  const { entries, sketch, inventory } = before.sources;
  const files = changedFiles({ entries, sketch: sketch(), inventory }, now.sources);
  const more = files.length > NAMED_FILES ? ` and ${files.length - NAMED_FILES} more` : "";
  const attributes = changedAttributes(before.build, now.build);
  const steps = isDeepStrictEqual(before.sources.steps, now.sources.steps) ? "" : "the Yamlfile's steps";
  const causes = [files.slice(0, NAMED_FILES).join(", ") + more, attributes.join(", "), steps].filter(Boolean);
  return {
    reason: (causes.length > 0 ? causes : ["what it reads"]).map((cause) => `${cause} changed`).join("; "),
    files,
  };
}

/** Only their names: the output goes into a CI log, and a value may have come from a secret in the environment. */
function changedAttributes(before: Build, now: Build): string[] {
  return Object.keys(now.targets)
    .filter((name) => Object.hasOwn(before.targets, name))
    .flatMap((name) => {
      const isLink = name !== now.name;
      const [old, fresh] = [before, now].map(({ targets, directory }) =>
        contentOf({ ...targets[name], ...(isLink && { output: undefined }) }, directory),
      );
      return differingKeys(old, fresh, 2).map((key) => (isLink ? `${name}.${key}` : key));
    });
}

function differingKeys(before: object = {}, now: object = {}, depth: number): string[] {
  const [old, fresh] = [new Map(Object.entries(before)), new Map(Object.entries(now))];
  return [...new Set([...old.keys(), ...fresh.keys()])].sort().flatMap((key) => {
    const values = [old.get(key), fresh.get(key)] as (object | undefined)[];
    if (isDeepStrictEqual(values[0], values[1])) return [];
    const isMap = depth > 1 && values.some((value) => typeof value === "object" && !Array.isArray(value));
    return isMap ? differingKeys(values[0], values[1], depth - 1).map((inner) => `${key}.${inner}`) : [key];
  });
}
