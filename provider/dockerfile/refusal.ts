// The errors for a Dockerfile that BuildKit will refuse.
import { BakeError } from "../text";

/** Text that BuildKit refuses too, so the build will fail. Any other BakeError only means that we cannot follow the file. */
export class DockerfileRefusal extends BakeError {}

/** For a name that a later BuildKit may know. `hint` is a "did you mean", or empty. */
export function unknownName(what: string, hint: string): DockerfileRefusal {
  return new DockerfileRefusal(`unknown ${what}${hint || "."} The build will fail unless the builder knows it.`);
}

/** A reference to a stage that does not exist, which no later BuildKit can accept either. */
export class MissingStage extends DockerfileRefusal {}
