// The Yamlfile frontend. Every Dockerfile target passes through here, so all that needs a library is loaded late.
import { localPathOf, type Build, type Target } from "../target";
import { BakeError, clip, type Source } from "../text";
import { findYamlfile, frontendOf, isNamedYamlfile, type FoundYamlfile } from "../definition/yamlfile";
import type { Lowered } from "./lowered";

export type { Lowered };

const loadDocument = () => require("../definition/yamlfile/syntax") as typeof import("../definition/yamlfile/syntax");
const loadLower = () => require("./lower") as typeof import("./lower");

/** Gives nothing if the target's `dockerfile` is no Yamlfile. */
export function lowerYamlfile(target: Target, directory: string, options: { frontend?: string }): Lowered | undefined {
  return lowerFound(findYamlfile(target, directory), target, options);
}

/** The same, with what `findYamlfile` gave for the target. */
export function lowerFound(
  found: FoundYamlfile | undefined,
  target: Target,
  options: { frontend?: string },
): Lowered | undefined {
  if (!found) return lowerRemote(target, options.frontend);
  const frontend = frontendOf(found.source, target, options.frontend);
  return frontend === undefined ? loadLower().lower(found, target) : handOver(found.source, target, frontend);
}

/** Only BuildKit can read a file in a Git context, so only a frontend image can build it. */
function lowerRemote(target: Target, frontend: string | undefined): Lowered | undefined {
  const { context = ".", dockerfile = "", args } = target;
  if (localPathOf(context) !== undefined || !isNamedYamlfile(dockerfile) || args?.BUILDKIT_SYNTAX) return undefined;
  if (frontend) return { target: withFrontend(target, frontend), warnings: [], locate: () => undefined };
  const warning = `${dockerfile} is in a remote context, so it builds only with the image that its "# syntax=" line names`;
  return { target, warnings: [warning], locate: () => undefined };
}

function withFrontend(target: Target, frontend: string): Target {
  return { ...target, args: { ...target.args, BUILDKIT_SYNTAX: frontend } };
}

function handOver(source: Source, target: Target, frontend: string): Lowered {
  const handed = withFrontend(target, frontend);
  // "default" may be only our name for the one target of a file that we cannot read.
  if (handed.target === "default" && !loadDocument().targetNamesOf(source).includes("default"))
    handed.target = undefined;
  return { target: handed, warnings: [], locate: () => undefined };
}

/** The Dockerfile that a target compiles to, under comments that say how to build it. */
export function printDockerfile({ directory, name, targets }: Build): string {
  const target = targets[name]!;
  const found = findYamlfile(target, directory);
  if (!found) throw new BakeError(`target "${clip(name)}" is not built from a Yamlfile on this machine`);
  const frontend = frontendOf(found.source, target);
  if (frontend !== undefined) {
    throw new BakeError(
      `${found.source.name}: the frontend ${clip(frontend)} reads this file, so it has no Dockerfile`,
    );
  }
  return loadLower().print(found, target);
}
