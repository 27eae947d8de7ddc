// Bake's paths start where Bake runs, and a Dockerfile's at its context. All of docker-build's start at the program.
import { isAbsolute, resolve } from "node:path";
import { pathFrom } from "../../provider/definition/yamlfile";
import { dockerfileLocationOf, isRemote, localPathOf, type Target } from "../../provider/target";
import { BakeError } from "../../provider/text";

/** Relative where the definition's is, so that another checkout gives the same inputs. */
export function programPath(directory: string, written: string): string {
  const path = written.replace(/^cwd:\/\//, "");
  if (isAbsolute(path)) return path;
  const moved = pathFrom(process.cwd(), resolve(directory, path));
  return moved === "-" || localPathOf(moved) === undefined ? `./${moved}` : moved;
}

export function contextLocation(directory: string, context: string): string {
  const [, layout, version] = /^oci-layout:\/\/(.*?)((?::[\w.-]+)?(?:@sha256:\w+)?)$/.exec(context) ?? [];
  if (layout !== undefined) return `oci-layout://${programPath(directory, layout)}${version}`;
  const path = localPathOf(context);
  return path === undefined ? context : programPath(directory, path);
}

/** Nothing stands for the `Dockerfile` at the top of a remote context. */
export function dockerfileLocation(
  directory: string,
  { context = ".", dockerfile = "Dockerfile" }: Target,
): string | undefined {
  const location = dockerfileLocationOf({ dockerfile });
  if (location.kind !== "path" || isAbsolute(dockerfile)) return dockerfile;
  const path = location.fromDirectory ? location.path : undefined;
  if (!isRemote(context)) return programPath(directory, path ?? `${localPathOf(context) ?? "."}/${dockerfile}`);
  // buildx looks for a relative one in the remote context.
  if (path !== undefined) return resolve(directory, path);
  if (/^(\.\/)?Dockerfile$/.test(dockerfile)) return undefined;
  throw new BakeError(
    "dockerfile: @pulumi/docker-build looks for it on this machine, not in the remote context; " +
      "use a local context, or dockerfile-inline",
  );
}
