import type { Environment } from "../text";
import type { Draft, FieldName, Group } from "../target";

/** What to resolve. All that resolving depends on is here, or in the files. */
export interface ResolveRequest {
  /** Absolute: where `docker buildx bake` would run. */
  directory: string;
  /** Like `-f`. */
  files?: string[];
  /** Targets, groups and wildcards; for the Compose reading, services. */
  targets?: string[];
  /** Like `--var`. A value may be `UNKNOWN`. */
  variables?: Record<string, string>;
  /** Like `--set`: `PATTERN.KEY=VALUE`. A value may be `UNKNOWN`. */
  overrides?: string[];
  /** How errors name the override of `PATTERN.KEY`. The default is `--set PATTERN.KEY`. */
  overrideLabel?(key: string): string;
  environment: Environment;
  /** What `timestamp()`, `uuidv4()` and `bcrypt()` give: fresh values (the default), constants, or unknown ones. */
  clock?: "real" | "frozen" | "unknown";
  /** The content of the file named `-`. */
  stdin?: () => Buffer;
  /** Read as `docker compose build` does, instead of as buildx does. */
  compose?: { profiles?: string[]; envFiles?: string[] };
}

/** What a Compose service says that its target does not. */
export interface ComposeService {
  /** As written. A target's name has `_` for `.`. */
  name: string;
  image?: string;
  /** The ids of the secrets that its build lists, external ones too. */
  secrets: string[];
}

export interface Resolution {
  group: Record<string, Group>;
  /** The selected targets and those that they link. */
  target: Record<string, Draft>;
  /** The targets that were asked for, as opposed to only linked. */
  selected: string[];
  /**
   * Selected targets that must not be pushed, whatever their tags: Compose services with no `image`, and targets whose
   * last word on pushing is `--set push=false`, their own or an inherited one.
   */
  unpushed: string[];
  /** Whether the files call `timestamp()`, `uuidv4()` or `bcrypt()` anywhere. If not, `clock` has no effect. */
  usesClock: boolean;
  /** Absolute: the folders of the Compose files that were found or named, but not of those that they include. */
  projectFolders: string[];
  /** Where an attribute, or one key of it, was written: `docker-bake.hcl:32`, or the label of an override. */
  placeOf?(target: string, field: FieldName, key?: string): string | undefined;
  /** For the Compose reading, by target. */
  services?: Map<string, ComposeService>;
  /** The variables that took their value from the environment. */
  fromEnvironment: string[];
  /** For the Compose reading: the variables that secrets are read from, where `.env` holds them and the environment does not. */
  secretVariables: Map<string, string>;
  warnings: string[];
}
