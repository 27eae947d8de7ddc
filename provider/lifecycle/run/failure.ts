import type { Path } from "../../spec";
import { BakeError } from "../../text";
import type { State } from "../state";

/** What every operation of the lifecycle throws. */
export class Failure extends BakeError {
  /** The property that is at fault, if one is. */
  readonly path?: Path;
  /** What the host must store in spite of the failure, since the update has already changed something. */
  readonly state?: State;

  constructor(message: string, { path, state }: Pick<Failure, "path" | "state"> = {}) {
    super(message);
    this.path = path;
    this.state = state;
  }
}
