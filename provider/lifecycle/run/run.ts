// One `pulumi preview`, `up`, `refresh` or `destroy`: the tools that it works with, and what its images share.
import { existsSync } from "node:fs";
import { openBuilder, type Builder } from "../../builder";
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
  registry(options: Omit<RegistryOptions, "environment">): Registry;
  exists(path: string): boolean;
}

/** The target that pushes a tag, and those that are built from it. */
export interface TagUsers {
  pusher?: string;
  children: Set<string>;
}

/** An epoch for secrets. It is `open` while only one resource has it, and then either of the others for good. */
export interface NewEpoch {
  salt: string;
  sharing: "open" | "shared" | "private";
}

export interface Run extends Tools {
  environment: Environment;
  /** Cancels builds and requests. */
  signal?: AbortSignal;
  /** Set by the host once it knows that this run is a preview. */
  isPreview: boolean;
  /** What `check` saw on the disk, by each session's key, for the steps that follow it. */
  scans: Map<string, Sources | undefined>;
  ledger: Ledger;
  /** The warnings, notes and errors that the user has seen. */
  reported: Set<string>;
  /** By session key: the real volatile values, which `check` gets and the stored inputs lack. */
  volatileValues: Map<string, string>;
  /** By base image and platforms. */
  baseConfigs: Map<string, Promise<BaseConfig>>;
  /** By repository and logins. */
  loginChecks: Map<string, Promise<LoginCheck>>;
  /** By image and identity: the build markers that are being written. */
  markers: Map<string, Promise<void>>;
  /** By the values of the secrets, or of the triggers: the epochs that this run has begun. */
  secretEpochs: Map<string, NewEpoch>;
  triggerEpochs: Map<string, string>;
  /** By canonical tag. */
  tagUsers: Map<string, TagUsers>;
  /** By group: the images that have been checked, and the ids of the secrets that they mount. */
  mountedSecrets: Map<string, { images: Set<string>; ids: Set<string> }>;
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
  return {
    scan: openScanner(environment),
    builder: () => (builder ??= openBuilder(options)),
    registry: (own) => openRegistry({ ...own, environment, caches: (caches ??= createRegistryCaches()) }),
    exists: existsSync,
    ...tools,
    environment,
    signal,
    isPreview: false,
    scans: new Map(),
    ledger: openLedger(),
    reported: new Set(),
    volatileValues: new Map(),
    baseConfigs: new Map(),
    loginChecks: new Map(),
    markers: new Map(),
    secretEpochs: new Map(),
    triggerEpochs: new Map(),
    tagUsers: new Map(),
    mountedSecrets: new Map(),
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
