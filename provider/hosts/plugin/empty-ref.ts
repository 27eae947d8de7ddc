// The npm package fails a program that reads the `ref` of an image which is not pushed. The plugin cannot tell what a
// program reads, so it announces each empty `ref`.
import type { Log } from "../../lifecycle";
import { destinationFor, targetOf, type Spec } from "../../spec";
import { UNKNOWN } from "../../target";

/**
 * It warns of what looks like a slip. Where the program or the files ask for no push, it only informs.
 * @param isFromFiles The resource has no option `tags`, as a Bake or Compose file describes the image.
 */
export function announceEmptyRef(spec: Spec, isFromFiles: boolean, log: Log): void {
  const { tags, output, call } = targetOf(spec);
  if (call === UNKNOWN || destinationFor(spec).pushed.length) return;
  const subject = `target "${spec.name}"`;
  if (tags?.length || output?.length || (call && call !== "build") || spec.options.push === false)
    return log.info(`${subject} is not pushed, so its \`ref\` is empty`);
  log.warn(
    `${subject} has no tag, so it is built but not pushed, and its \`ref\` is empty. ` +
      `Give it ${isFromFiles ? `a tag in its file or with "${spec.name}.tags" in \`set\`` : "`tags`"}, ` +
      "or the output type=cacheonly if nothing deploys it.",
  );
}
