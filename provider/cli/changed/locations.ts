// Finds the folder that the past tree must cover, and rewrites a build's absolute paths to point into it.
import { dirname, isAbsolute, resolve } from "node:path";
import { contains } from "../../builder";
import { FROM_DIRECTORY, dockerfileLocationOf, localPathOf, mapValues, type Build, type Target } from "../../target";

/** The lowest folder that holds the work tree and what relative paths lead to. Other absolute paths can stay as they are. */
export function rootFor(top: string, directory: string, paths: string[]): string {
  const reached = paths.filter((path) => !isAbsolute(path) || contains(path, top));
  let root = top;
  for (const path of reached)
    while (!contains(root, resolve(directory, path)) && dirname(root) !== root) root = dirname(root);
  return root;
}

export function localPathsOf({ targets }: Build): string[] {
  return Object.values(targets).flatMap((target) => {
    const contexts = [target.context || ".", ...Object.values(target.contexts ?? {})].map(localPathOf);
    const dockerfile = dockerfileLocationOf(target);
    const file = dockerfile.kind === "path" ? dockerfile : undefined;
    const fromContext = file && contexts[0] !== undefined && `${contexts[0]}/${file.path}`;
    return [...contexts, file?.fromDirectory ? file.path : fromContext].filter((path) => typeof path === "string");
  });
}

/** Replaces each absolute path by the relative one that `rewrite` returns, or keeps it if that returns nothing. */
export function withRelativePaths(build: Build, rewrite: (path: string) => string | undefined): Build {
  const moved = (path: string, mark = "") => {
    const found = isAbsolute(path) ? rewrite(path) : undefined;
    return found === undefined ? path : mark + found;
  };
  const targets = mapValues(build.targets, (target): Target => ({
    ...target,
    context: target.context && moved(target.context),
    contexts: target.contexts && mapValues(target.contexts, (location) => moved(location)),
    dockerfile: target.dockerfile && moved(target.dockerfile, FROM_DIRECTORY),
    output: target.output?.map((output) => (output.dest ? { ...output, dest: moved(output.dest) } : output)),
  }));
  return { ...build, targets };
}
