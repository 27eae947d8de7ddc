// Which files a build reads, and their fingerprint.
import type { Environment } from "../definition/request";
import type { Build, Target } from "../definition/target";
import { BakeError } from "../text/error";

export interface Disk {
  environment: Environment;
}

export interface Lowered {
  target: Target;
  steps?: string[];
  warnings: string[];
}

export interface Sources {
  entries: Record<string, string>;
  steps?: Record<string, string[]>;
  files(): string[];
  bases: string[];
  parents: string[];
  notes: string[];
  stamp: string;
  lowered: Record<string, Lowered>;
  pins: Record<string, string>;
}

export interface ScanOptions {
  wholeContext?: boolean;
  yamlfileFrontend?: string;
}

export class MissingInput extends BakeError {}

export declare function openDisk(environment: Environment): Disk;
export declare function scanSources(build: Build, disk: Disk, options?: ScanOptions): Promise<Sources>;
export declare function fingerprintOf(build: Build, sources: Pick<Sources, "entries" | "steps">): string;
export declare function contentOf(target: Target): Target;
export declare function changedFiles(
  before: Sources["entries"],
  after: Sources["entries"],
  environment: Environment,
): string[];
export declare function describeSources(
  build: Build,
  environment: Environment,
): Promise<{ fingerprint: string; files: string[]; notes: string[] }>;
