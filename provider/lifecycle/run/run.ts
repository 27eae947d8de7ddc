// One `pulumi preview`, `up`, `refresh` or `destroy`: the tools that it works with, and what its images share.
import { existsSync } from "node:fs";
import { openBuilder, type Builder } from "../../builder";
import type { Resolution } from "../../definition";
import {
  createRegistryCaches,
  openRegistry,
  type BaseConfig,
  type LoginCheck,
  type Registry,
  type RegistryOptions,
} from "../../registry";
import type { Sources } from "../../sources";
import { environmentOf, type Environment } from "../../text";
import { openLedger, type Ledger } from "./ledger";
import { openScanner, type SourceScanner } from "./scanner";

/** How the lifecycle reaches sources, builders and registries. Tests put their own in place of these. */
export interface Tools {
  scan: SourceScanner;
  builder(): Builder;
  registry(options: Omit<RegistryOptions, "environment" | "signal">): Registry;
  exists(path: string): boolean;
}

/** The target that pushes a tag, and those that are built from it. */
export interface TagUsers {
  pusher?: string;
  children: Set<string>;
}

export interface Run extends Tools {
  environment: Environment;
  /** Cancels builds and requests. */
  signal?: AbortSignal;
  /** What `check` saw on the disk, by each session's key, for the steps that follow it. */
  scans: Map<string, Sources | undefined>;
  ledger: Ledger;
  /** The warnings, notes and errors that the user has seen. */
  reported: Set<string>;
  /** By request: the definitions that were resolved for their volatile values. */
  resolutions: Map<string, Resolution>;
  /** By base image and platforms. */
  baseConfigs: Map<string, Promise<BaseConfig>>;
  /** By repository and logins. */
  loginChecks: Map<string, Promise<LoginCheck>>;
  /** By image and identity: the build markers that are being written. */
  markers: Map<string, Promise<void>>;
  /** By triggers and secrets: the epochs that this run has begun. */
  secretEpochs: Map<string, string>;
  /** By canonical tag. */
  tagUsers: Map<string, TagUsers>;
  /** By group: the images that have been checked, and the ids of the secrets that they mount. */
  mountedSecrets: Map<string, { images: Set<string>; ids: Set<string> }>;
  once<T>(key: string, make: () => T): T;
  isFirst(key: string): boolean;
}

export function openRun(options: {
  environment: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  tools?: Partial<Tools>;
}): Run {
  const { signal, tools } = options;
  const environment = environmentOf(options.environment);
  let builder: Builder | undefined;
  let caches: RegistryOptions["caches"];
  const known = new Map<string, unknown>();
  return {
    scan: openScanner(environment),
    builder: () => (builder ??= openBuilder(options)),
    registry: (own) => openRegistry({ ...own, environment, signal, caches: (caches ??= createRegistryCaches()) }),
    exists: existsSync,
    ...tools,
    environment,
    signal,
    scans: new Map(),
    ledger: openLedger(),
    reported: new Set(),
    resolutions: new Map(),
    baseConfigs: new Map(),
    loginChecks: new Map(),
    markers: new Map(),
    secretEpochs: new Map(),
    tagUsers: new Map(),
    mountedSecrets: new Map(),
    once: <T>(key: string, make: () => T) => cached(known, key, make) as T,
    isFirst: (key) => !known.has(key) && Boolean(known.set(key, true)),
  };
}

/** The map's value for this key, which the first call makes. */
export function cached<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** Adds the member, and says whether the set lacked it. */
export function isNew(set: Set<string>, member: string): boolean {
  return set.size < set.add(member).size;
}
