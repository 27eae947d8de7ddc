import type { Login } from "../../registry";
import type { Sources } from "../../sources";
import type { Build } from "../../target";
import { BakeError } from "../../text";

/** One image to build. */
export interface Job {
  /** The targets exactly as buildx is to build them. */
  build: Build;
  /** The scan of those targets. */
  sources: Sources;
  /** Values of build secrets, in place of their declared sources: by a secret's id, or by the variable it names. */
  secrets: { byId: Record<string, string>; byVariable: Record<string, string> };
  /** A step that mounts a secret comes from the cache only if it ran under the same epoch. */
  secretEpoch?: string;
  /** Names the resource, in every run alike. It lets steps that are kept apart for their secrets find their cache. */
  owner?: string;
  builder?: string;
  allow: string[];
  logins: Login[];
  /** No more than `most` jobs of one group run at once. */
  limit?: { group: string; most: number };
  /** The texts to hide in what comes from the build. */
  hidden: string[];
  /** If no other image is being updated: when this one's update began, by `performance.now()`. */
  aloneSince?: number;
  /** If no more images are to come: how many updates have yet to end, this one among them. */
  jobsLeft?: number;
  signal?: AbortSignal;
  watch(event: JobEvent): void;
}

/** `status` replaces the last status; `log` is a line of the full log. */
export interface JobEvent {
  kind: "status" | "log" | "warning";
  text: string;
}

export interface Built {
  /** After a push, what the registry has. Absent if the builder does not say, or made no image. */
  digest?: string;
  /** Whether the digest is known to be the one that was pushed. */
  pushSeen: boolean;
  steps: number;
  cachedSteps: number;
  /** What a `call` other than `build` printed. */
  report: string;
  /** The bytes of the image's index, a manifest or a config, if the builder has them. */
  read?(digest: string): Promise<Buffer | undefined>;
}

export interface BuildFailure {
  /** The step as BuildKit names it, if the failure lies in one. */
  step?: string;
  /** The target of the job's build that the step belongs to. */
  target?: string;
  cause: string;
  lastLines: string[];
  /** Whether a push had begun, so that tags may have moved. */
  pushBegan?: boolean;
  /** The image whose push had begun. Docker's classic image store has no digest before a push ends. */
  digest?: string;
  /** Those of earlier attempts, whose pushes had begun too. Provenance gives each build a digest of its own. */
  earlierDigests?: string[];
}

export class BuildError extends BakeError {
  constructor(
    message: string,
    readonly failure: BuildFailure,
  ) {
    super(message);
  }
}
