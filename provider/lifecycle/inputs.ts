// The inputs of an Image: what the SDK writes and the provider reads.
import { resolve } from "node:path";
import { FIELDS } from "../target/fields";
import type { Request } from "../definition/request";
import type { Build, Target } from "../target/target";
import type { Draft } from "../target/unknown";
import type { Login } from "../registry";

/** A target's attributes under their names in camel case. */
export type Attributes = Record<string, unknown>;

/** A value in a build: a target, an attribute and, in a map, perhaps one key. */
export type Place = [target: string, field: keyof Target, key?: string];

/** The values that inputs hold frozen, and how to resolve them afresh for a build. */
export interface Live {
  places: Place[];
  /** A `LiveRequest` as JSON. It is a secret, since it holds variables. */
  request: string;
}

export type LiveRequest = Pick<Request, "files" | "targets" | "variables" | "overrides" | "compose"> & {
  environment: Record<string, string>;
};

/** What this run needs to know besides the definition. None of it is a change, and Pulumi shows none of it. */
export interface Run {
  urn: string;
  /** Images of one view are declared after the same resources, so one look at the disk serves them all. */
  view?: string;
  limit?: { group: string; most: number };
  verbose?: boolean;
  /** Texts to hide in every message. */
  masks?: string[];
  /** The inputs that hold a secret. A dynamic provider cannot see that for itself. */
  secretInputs?: string[];
  /** The values of variables that declared secrets name, where the files saw an environment of their own. */
  environment?: Record<string, string>;
  live?: Live;
  /** Under `pullFirst`: which of the tags is the service's `image`. */
  pullTag?: number;
  /** In a preview: a resource that comes first may yet make the files. `check` removes it. */
  mayLackFiles?: boolean;
  /** `ignoreChanges` holds `sources` at an earlier value. `check` adds it. */
  sourcesIgnored?: boolean;
}

export interface Inputs extends Attributes {
  name: string;
  /** The SDK gives it absolute, and `check` makes it relative to the program. */
  directory: string;
  links?: Record<string, Attributes>;
  push?: boolean;
  load?: boolean;
  builder?: string;
  allow?: string[];
  registries?: Login[];
  secrets?: Record<string, string>;
  triggers?: unknown[];
  trackBaseImages?: boolean;
  reuse?: boolean;
  pullFirst?: boolean;
  deleteOnDestroy?: boolean;
  yamlfileFrontend?: string;
  /** Added by `check`: a digest for each thing that the build reads. */
  sources?: Record<string, string>;
  /** Added by `check`: the steps of the Yamlfile targets. */
  steps?: Record<string, string[]>;
  /** Added by `check` when an update will keep the image. A preview has only inputs to offer as outputs. */
  __kept?: Kept;
  __run: Run;
}

export interface Kept {
  digest: string;
  platformDigests: Record<string, string>;
  fingerprint?: string;
}

export function attributesOf(target: Draft): Attributes {
  return Object.fromEntries(
    FIELDS.flatMap(({ name, input }) => (target[name] === undefined ? [] : [[input, target[name]]])),
  );
}

export function targetOf(attributes: Attributes): Target {
  const present = FIELDS.filter(({ input }) => attributes[input] !== undefined && attributes[input] !== null);
  return Object.fromEntries(present.map(({ name, input }) => [name, attributes[input]]));
}

/** In a preview its targets may have holes. */
export function buildFrom(inputs: Inputs): Build {
  const links = Object.entries(inputs.links ?? {}).map(([name, attributes]) => [name, targetOf(attributes)]);
  return {
    directory: resolve(inputs.directory),
    name: inputs.name,
    targets: Object.fromEntries([...links, [inputs.name, targetOf(inputs)]]),
  };
}
