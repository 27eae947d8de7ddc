import { resolve } from "node:path";
import type { ImageArgs } from "@pulumi/docker-build";
import type { Input } from "@pulumi/pulumi";
import { isUnpushed } from "../../provider/declare";
import { unescapeTarget, type Target } from "../../provider/target";
import { BakeError } from "../../provider/text";
import type { BuildArgs, DefinitionArgs } from "../args";
import { translate } from "./translate";
import { report, type OnUnsupported, type Unsupported } from "./unsupported";

export interface ToImageArgsOptions
  extends Pick<BuildArgs, "push" | "load" | "secrets" | "yamlfileFrontend">, Pick<DefinitionArgs, "environment"> {
  /** The `directory` that the target was resolved in. Default: the program's folder. */
  directory?: string;
  /** For each target that a `target:` context names, the `ref` of its pushed image. */
  links?: Record<string, Input<string>>;
  /** What becomes of an attribute that `ImageArgs` cannot express. Default: `"error"`. */
  onUnsupported?: OnUnsupported;
}

/**
 * The arguments of `@pulumi/docker-build`'s `Image` for one target of `resolve()`, or of `docker buildx bake --print`.
 * Declared secrets are read now, and that `Image` marks them as secret.
 */
export function toImageArgs(target: Target, options: ToImageArgsOptions = {}): ImageArgs {
  const { directory = ".", links = {}, onUnsupported } = options;
  const found: Unsupported[] = [];
  const args = translate(unescapeTarget(target), {
    ...options,
    push: isUnpushed(target) ? false : options.push,
    directory: resolve(directory),
    refuse: (name, reason) => found.push({ name, reason }),
    refOf(link) {
      if (Object.hasOwn(links, link)) return links[link]!;
      // Left out, the context's name would be pulled from Docker Hub. So there is no going on without it.
      throw new BakeError(
        `contexts: @pulumi/docker-build cannot build "target:${link}" along the way; push that target, and give its ` +
          "ref in the option `links`",
      );
    },
  });
  report(found, onUnsupported);
  return args;
}
