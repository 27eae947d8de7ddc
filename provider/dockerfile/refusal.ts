import { BakeError } from "../text";

/** Text that BuildKit refuses too, so the build will fail. Any other BakeError only means that we cannot follow the file. */
export class DockerfileRefusal extends BakeError {}

/** For a name that a later BuildKit may know. `hint` is a "did you mean", or empty. */
export function unknownName(what: string, hint: string): DockerfileRefusal {
  return new DockerfileRefusal(`unknown ${what}${hint || "."} The build will fail unless the builder knows it.`);
}

/** No later BuildKit can find it either. */
export class MissingStage extends DockerfileRefusal {}
