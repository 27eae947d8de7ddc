// What a scan tells of a target and all that it links.
import type { Source } from "../../text";
import type { Lowered } from "../../yamlfile";
import type { Inventory } from "../changes";
import type { Problem, ScanState } from "./scan-state";
import type { Entries } from "../fingerprint";
import type { Snapshot } from "../snapshot";
import type { Uses } from "./uses";

export interface Sources {
  /** A short digest for each thing that is read, under its path from the directory or its address. */
  entries: Entries;
  /** The steps of the Yamlfiles, by their targets. Those of a link are under `link/target`. */
  steps?: Record<string, string[]>;
  /** Absolute paths. */
  files(): string[];
  /** The absolute paths that the build would read without `only`. */
  leftOut(): string[];
  /** The targets that have `only`. */
  targetsWithOnly: string[];
  /** A short text for the files and folders that other users cannot read, if there are any. The same on every machine. */
  modes(): string | undefined;
  /** What could not be read when `modes` gave `built`, and may be readable now: paths, or a phrase such as "12 files". */
  becameReadable(built: string | undefined): string[];
  /** The file-list IBLT: at most 3 kB of base64, from which `changedFiles` names the changed files on a machine that has no cache. */
  sketch(): string | undefined;
  /** What each source of an instruction matched, for `pulumi-bake sources --why`. */
  matched: ScanState["matched"];
  /** For `changedFiles`. */
  inventory: Inventory;
  /** The args and secrets that each target reads. Nothing where all of them count. */
  uses: Record<string, Uses | undefined>;
  /** Whether an SBOM would cover a stage or a context too. */
  scansStages: boolean;
  /** The files that a builder is to get. Rejects with `SourceChanged` if it finds that one is no longer as it was scanned. */
  snapshot(): Promise<Snapshot>;
  /** The Dockerfile of each target that has a local or an inline one, by the target's name. */
  dockerfiles: Record<string, Source>;
  /** Whether a change to these keys of `entries` is sure to change a layer: a COPY or ADD puts one into the image. */
  changesLayers(keys: string[]): boolean;
  /** Findings that will, or probably will, fail the build. */
  problems: Problem[];
  /** The images that the build starts from, copies from or mounts. */
  bases: string[];
  /** The names of the stages of all its Dockerfiles, in lower case. */
  stageNames: string[];
  /** Those of `bases` that a stage starts from. Only they can bring ONBUILD. */
  parents: string[];
  /** If the ENV of one of `parents` has one of these names, it hides an inherited ARG: scan with `wholeContext`. */
  assumedUnset: string[];
  notes: string[];
  /** The targets that are Yamlfiles, by name. */
  lowered: Record<string, Lowered>;
  /** For each Git address or OCI layout as it is written, the same at the commit or digest that was seen. Holds any credentials. */
  pins: Record<string, string>;
}
