// What a plan is told of the world. observe.ts gathers it.
import type { Sources } from "../../sources";
import type { SourceHashes } from "../identity";
import type { ImageState } from "../state";

export interface Observed {
  /** Absent while the sources are not known. */
  hashes?: SourceHashes;
  /** The args and secrets that each target's build uses. Without them, all count. */
  uses?: Sources["uses"];
  /** For an image whose base may read any file: the entries with every context whole. */
  wholeEntries?: SourceHashes["entries"];
  /** Files that others could not read at the last build, and now can. */
  becameReadable?: string[];
  /** Secrets that had no value at the last build, and now have one. */
  becameSet?: string[];
  /** State of format 1 has other hashes, but by the rules of that format nothing has changed. */
  matchesFormat1?: boolean;
  /** Tags of the image that another one has pushed, and then given up. */
  takenTags?: string[];
  /** An imported image, if there is proof that it was built from these sources. */
  proven?: ImageState;
}
