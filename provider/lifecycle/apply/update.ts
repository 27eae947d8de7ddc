// What the parts of one update hand to each other.
import type { Registry } from "../../registry";
import type { Spec } from "../../spec";
import type { Target } from "../../target";
import type { SourceHashes } from "../identity";
import type { Plan } from "../plan";
import type { Session } from "../run";
import type { History, ImageState, State } from "../state";

export interface Update {
  id: string;
  before?: State;
  spec: Spec;
  hashes: SourceHashes;
  plan: Plan;
  session: Session;
  /** What the update has done so far. It is stored even if the update fails. */
  partial: History & { movedTags: string[]; candidate?: Candidate };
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
  /** For an image that was just pushed: a client that bears with a registry that does not show it. */
  registry?: Registry;
  /** What is no failure, as the next candidate may get past it: a tag that cannot move, or any other registry fault. */
  fallsBackOn?: "immutable tag" | "fault";
  /** What to tell the user: what was done, and what there is to add. */
  summary: [verb: string, detail?: string];
}
