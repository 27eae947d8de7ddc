// What `check` adds to an image's inputs, under either host.
import type { SourceHashes } from "../lifecycle";
import { UNKNOWN } from "../target";

export type Checked = {
  /** A hash for each thing that the build reads. */
  sources?: SourceHashes["entries"] | typeof UNKNOWN;
  /** The steps of the Yamlfile targets. */
  steps?: SourceHashes["steps"];
};

/**
 * Undefined while the sources are not known.
 * @param ignored Whether `ignoreChanges` holds them at an earlier value.
 */
export function hashesIn({ sources, steps }: Checked, ignored?: boolean): SourceHashes | undefined {
  return sources && sources !== UNKNOWN ? { entries: sources, steps, ignored } : undefined;
}
