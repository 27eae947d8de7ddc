// BUILDX_BAKE_FILE_RELATIVE_PATHS: `context` and `contexts` start at the folder of the file that sets them.
import { isAbsolute } from "node:path";
import { mergeBlocks, type DeclaredTarget, type TargetBlock } from "../definition";
import { UNKNOWN, localPathOf, mapValues } from "../../target";
import { cleanPath } from "../../text";

export function mergeRelativeToFiles(blocks: TargetBlock[]): Map<string, DeclaredTarget> {
  const written = mergeBlocks(blocks);

  /** A context copied from another target starts where that target's does. */
  function contextFolder(block: TargetBlock): string | undefined {
    const chain = new Set([block]);
    for (const link of chain) {
      const others = written.get(link.contextFrom ?? "")?.blocks ?? [];
      chain.add(others.findLast(({ attributes }) => attributes.context !== undefined) ?? link);
    }
    return [...chain].at(-1)!.folder;
  }

  const targets = mergeBlocks(
    blocks.map((block) => {
      const attributes = { ...block.attributes };
      if (attributes.context) attributes.context = rebase(contextFolder(block), attributes.context);
      if (attributes.contexts && attributes.contexts !== UNKNOWN) {
        attributes.contexts = mapValues(attributes.contexts, (path) => rebase(block.folder, path));
      }
      return { ...block, attributes };
    }),
  );
  for (const target of targets.values()) target.defaultContext = rebase(target.blocks.at(-1)!.folder, ".");
  return targets;
}

function rebase(folder: string | undefined, path: string): string {
  const stays =
    folder === undefined || path === "" || path === UNKNOWN || localPathOf(path) !== path || isAbsolute(path);
  return stays ? path : cleanPath(`${folder}/${path}`);
}
