import { buildOf, resolveDefinition, type ResolveRequest } from "../definition";
import type { Build } from "../target";
import { BakeError, clip } from "../text";
import { warn } from "./command";

/** The build of the one target that a request selects, with the clock frozen as it is in a plan. */
export function singleBuild(request: ResolveRequest): Build {
  const resolution = resolveDefinition({ ...request, clock: "frozen" });
  warn(resolution);
  const [name, ...others] = resolution.selected;
  if (name === undefined) throw new BakeError("no target is selected");
  if (others.length > 0) throw new BakeError(`name one target: ${clip(resolution.selected.join(", "), 500)}`);
  return buildOf(resolution, request.directory, name);
}
