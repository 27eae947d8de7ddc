// What one image is to be: all that the lifecycle needs to know, and nothing of the host that runs it.
import type { Login } from "../registry";
import { destinationOf, type Build, type Destination, type Draft, type Target, type Unknown } from "../target";
import type { ImageOptions } from "./options";

/** The way to a value among an image's properties, such as `["args", "VERSION"]`. */
export type Path = string[];

/** A value in a build: a target, an attribute and, in a map, perhaps one key. */
export type AttributePath = [target: string, field: keyof Target, key?: string];

/** In a preview, `UNKNOWN` may stand for a value of a target or of an option that takes Outputs. */
export interface Spec {
  name: string;
  /** Absolute: where `docker buildx bake` would run. */
  directory: string;
  /** The named target, and each one that it links. A volatile value is a placeholder here. */
  targets: Record<string, Draft>;
  options: ImageOptions;
  /** By target: the only files of its main context that the build sees. */
  only?: Record<string, string[]>;
  registries?: Unknown | (Login | Unknown)[];
  /** The values of build secrets, by id. */
  secrets?: Record<string, string>;
  /** The values of the variables that declared secrets name, where the files saw an environment of their own. */
  secretVariables?: Record<string, string>;
  /** The properties that derive from a secret. `ALWAYS_SECRET` has those that need no such cause. */
  secretPaths?: Path[];
  /** Texts to hide in every message. */
  masks?: string[];
  volatile?: Volatile;
  group?: ImageGroup;
  /** In a preview, the images with the same `view` share one cached view of the file system. */
  view?: string;
  /** Only images that `requireReuse` takes from a registry need this target, so it is not built. */
  isSkipped?: boolean;
  /** Under `pullFirst`: which of the tags is the service's `image`. */
  pullTag?: number;
  /** Where the context was written, such as `docker-bake.hcl:32`. */
  contextPlace?: string;
}

/** The values that cause no rebuild: those of `timestamp()`, `uuidv4()`, `bcrypt()` and the `volatile` variables. */
export interface Volatile {
  places: AttributePath[];
  /** The real value at each place, as a JSON list. It may derive from a secret, and it is never stored. */
  values?: string;
}

/** The images of one definition. */
export interface ImageGroup {
  id: string;
  size: number;
  /** The most of them to build at once. */
  concurrency?: number;
  /** The ids in the option `secrets`, of which an image may get only some. */
  secretIds?: string[];
}

/** The Spec without what only this run needs, which would make the inputs differ in each run or repeat the siblings'. */
export function storedPartOf({ volatile, group, ...spec }: Spec): Spec {
  return {
    ...spec,
    volatile: volatile && { places: volatile.places },
    group: group && { ...group, secretIds: undefined },
  };
}

export function hasVolatileTags({ name, volatile }: Spec): boolean {
  return Boolean(volatile?.places.some(([target, field]) => target === name && field === "tags"));
}

export function targetOf({ name, targets }: Spec): Draft {
  return targets[name]!;
}

/** In a preview its targets may hold unknown values. */
export function buildOf({ directory, name, targets }: Spec): Build {
  return { directory, name, targets: targets as Record<string, Target> };
}

/** @param target The spec's own, or the same with real values in place of placeholders. */
export function destinationFor(spec: Spec, target: Draft = targetOf(spec)): Destination {
  return destinationOf(target, spec.options);
}
