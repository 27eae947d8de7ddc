// What buildx is given for one image, and what is known of its failure.
import type { BuildRequest } from "../interface";

/** A request whose targets are exactly what buildx is to build, outputs included. */
export type Job = Omit<BuildRequest, "outputs" | "tags" | "push" | "rewritesTimestamps">;

export interface BuildFailure {
  /** The step as BuildKit names it, if the failure lies in one. */
  step?: string;
  /** The target of the job's build that the step belongs to. */
  target?: string;
  cause: string;
  lastLines: string[];
}
