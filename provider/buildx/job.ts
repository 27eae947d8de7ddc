import type { Build } from "../target/target";
import type { Login } from "../registry";
import { BakeError } from "../text/error";

/** One image to build. */
export interface Job {
  /** The targets exactly as buildx is to build them. */
  build: Build;
  /** Values of build secrets, in place of their declared sources: by a secret's id, or by the variable it names. */
  secrets: { byId: Record<string, string>; byVariable: Record<string, string> };
  /** Changes whenever a file does whose time of modification hides that. */
  backdated?: string;
  builder?: string;
  allow: string[];
  logins: Login[];
  /** No more than `most` jobs of one group run at once. */
  limit?: { group: string; most: number };
  /** The texts to hide in what comes from the build. */
  hidden: string[];
  /** Finishes a push that broke off, if the registry has this image. Says whether it did. */
  salvage?(digest: string): Promise<boolean>;
  watch(event: JobEvent): void;
}

/** `status` replaces the last status; `log` is a line of the full log. */
export interface JobEvent {
  kind: "status" | "log" | "warning";
  text: string;
}

export interface Built {
  /** Absent when no image was made, as for a local export. */
  digest?: string;
  /** Whether the digest is the one that BuildKit pushed. Docker's own builder pushes by itself. */
  pushSeen: boolean;
  steps: number;
  cachedSteps: number;
  /** What a `call` other than `build` printed. */
  report: string;
}

export interface Failure {
  /** The step as BuildKit names it, if the failure lies in one. */
  step?: string;
  /** The target of the job's build that the step belongs to. */
  target?: string;
  cause: string;
  lastLines: string[];
  /** The digest of the image, if it was built and the failure lies in its push. */
  digest?: string;
}

export class BuildError extends BakeError {
  constructor(readonly failure: Failure) {
    const { step, cause, lastLines } = failure;
    super([step ? `at ${step}` : "", ...lastLines.map((line) => `  | ${line}`), cause].filter(Boolean).join("\n"));
  }
}
