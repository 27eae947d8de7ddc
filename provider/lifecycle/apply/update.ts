// What the parts of one update hand to each other.
import type { Registry } from "../../registry";
import type { Target } from "../../target";
import type { Goal } from "../inputs";
import type { Plan } from "../plan";
import type { History, ImageState } from "../state";
import type { SecretEpoch } from "./salts";

export interface Update extends Goal {
  id: string;
  plan: Plan;
  progress: UpdateProgress;
}

/** What an update has done so far. Some of it is stored even if the update fails. */
export interface UpdateProgress {
  history: History;
  /** The image that is being tagged. */
  candidate?: Candidate;
  /** The tags that may have moved away from the deployed image, each with the digest that it was seen at before. */
  movedTags: Map<string, string | undefined>;
  /** The images that a registry will give no further tag. */
  fullImages: Set<string>;
  /** The epoch that its builds have run under, if a step mounts a secret. */
  secretEpoch?: SecretEpoch;
}

/** An image that would do, if it can be given its tags. */
export interface Candidate {
  image: ImageState;
  /** The target with the image's volatile values. `{fingerprint}` is still to be filled in. */
  used: Target;
  /** The repositories that should have it. */
  storedIn: string[];
  /** The tags that point at it already; `true` for all. */
  tagged?: string[] | true;
  /** It comes from a build of this update. Any other may have been put into `storedIn` by another resource. */
  isNew?: boolean;
  /** For an image that was just pushed: a client that waits for a registry that does not show it yet. */
  registry?: Registry;
  /** The kind of tagging error after which `apply` tries the next candidate instead of failing. */
  fallsBackOn?: "immutable tag" | "registry error";
  /** What to tell the user: what was done, and what there is to add. */
  summary: [verb: string, detail?: string];
}
