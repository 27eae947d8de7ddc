// One `pulumi preview`, `up`, `refresh` or `destroy`: the tools that it works with, and what its images share.
import { existsSync } from "node:fs";
import type { Buildx } from "../../builder";
import type { ImageGroup } from "../../spec";
import type { Registry, RegistryOptions } from "../../registry";
import type { Outline, Sources } from "../../sources";
import { environmentOf, type Environment } from "../../text";
import { openScanner, type SourceScanner } from "./scanner";
import { openLedger, type Ledger } from "./ledger";

/** All that the lifecycle does to the world goes through these. */
export interface Tools {
  scan: SourceScanner;
  buildx(): Buildx;
  registry(options: Omit<RegistryOptions, "environment" | "signal">): Registry;
  exists(path: string): boolean;
}

export interface Run extends Tools {
  environment: Environment;
  /** Cancels builds and requests. */
  signal?: AbortSignal;
  /** What `check` saw on the disk, by each session's key, for the steps that follow it. */
  scans: Map<string, Sources | Outline | undefined>;
  /** When each update that is under way began, by its session's key. */
  updates: Map<string, number>;
  ledger: Ledger;
  /** Works something out on the first call with this key. */
  once<T>(key: string, make: () => T): T;
  /** True on the first call with this key. */
  isFirst(key: string): boolean;
}

export function openRun(options: {
  environment: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  tools?: Partial<Tools>;
}): Run {
  const { signal, tools } = options;
  const environment = environmentOf(options.environment);
  const known = new Map<string, unknown>();
  function once<T>(key: string, make: () => T): T {
    if (!known.has(key)) known.set(key, make());
    return known.get(key) as T;
  }
  return {
    scan: openScanner(environment),
    buildx: () =>
      once("buildx", () => (require("../../builder") as typeof import("../../builder")).openBuildx(options)),
    registry(own) {
      const { openRegistry, createRegistryCaches } = require("../../registry") as typeof import("../../registry");
      return openRegistry({ ...own, environment, signal, caches: once("registry caches", createRegistryCaches) });
    },
    exists: existsSync,
    ...tools,
    environment,
    signal,
    scans: new Map(),
    updates: new Map(),
    ledger: openLedger(),
    once,
    isFirst: (key) => !known.has(key) && once(key, () => true),
  };
}

/** The keys of the images of a definition that have been checked. */
export function checkedOf({ id }: ImageGroup, run: Run): Set<string> {
  return run.once(`checked ${id}`, () => new Set<string>());
}
