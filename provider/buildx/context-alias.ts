// BuildKit keeps a copy of each context under the last part of its path, and takes a file of the same size and time of
// modification to be unchanged. So it would build from an old copy of a backdated file, or from the copy of another
// folder of the same name. buildx has no setting for this, so it gets the context through a link that we name.
import { createHash } from "node:crypto";
import { symlinkSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { isRemote, localPathOf } from "../target/location";
import type { Target } from "../target/target";
import { BakeError, codeOf, messageOf } from "../text/error";

/**
 * @param folder Where the link goes.
 * @param backdated Changes whenever a backdated file does.
 */
export function withAlias(target: Target, directory: string, folder: string, backdated: string): Target {
  const { context = ".", contexts = {}, dockerfile = "Dockerfile" } = target;
  const absolute = (location: string): string[] =>
    [localPathOf(location) ?? []].flat().map((path) => resolve(directory, path));
  const [path] = absolute(context);
  if (path === undefined) return target;
  // The copies of named contexts are kept under the main one's name too.
  const named = Object.entries(contexts).flatMap(([name, location]) =>
    absolute(location).map((place) => [name, place]),
  );
  const hash = createHash("sha256").update(JSON.stringify([path, named.sort(), backdated]));
  const link = join(folder, hash.digest("hex").slice(0, 16));
  try {
    symlinkSync(path, link, "junction");
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw new BakeError(`cannot make a temporary link for buildx: ${messageOf(error)}`);
  }
  const standsAlone = isAbsolute(dockerfile) || dockerfile.startsWith("cwd://") || isRemote(dockerfile);
  return { ...target, context: link, dockerfile: standsAlone ? dockerfile : join(path, dockerfile) };
}
