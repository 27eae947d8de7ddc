import type { Target } from "../target";
import type { Span } from "../text";

/** A target whose `dockerfile` is a Yamlfile, as plain buildx can build it. */
export interface Lowered {
  target: Target;
  /** A canonical line for each step of each needed target. Absent when another frontend reads the file. */
  steps?: Record<string, string[]>;
  /** The absolute paths of the components' Yamlfiles and of the scripts. `steps` covers what they say. */
  files?: string[];
  warnings: string[];
  /** Where a step was written. Takes its name in BuildKit's progress, else the cause of a failure in no step. */
  locate(step: string): Span | undefined;
  /** `Yamlfile:line` of the step that a line of the Dockerfile was made from. */
  placeOfLine?(line: number): string | undefined;
  /**
   * If a build failed because the builder is too old for this Dockerfile: the same steps in an older syntax. It reads
   * no other files than this one does, so the fingerprint holds for both.
   */
  forOlderBuilder?(failure: string): Lowered | undefined;
}
