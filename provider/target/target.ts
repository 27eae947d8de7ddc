/** One entry of `cache-from`, `cache-to` or `output`: its `type` and that type's settings. */
export type Settings = { type: string } & Record<string, string>;

export interface Attestation {
  type: string;
  disabled?: boolean;
  [setting: string]: string | boolean | undefined;
}

/** Where a build secret comes from: a file, or a variable of the environment. */
export interface SecretSource {
  id?: string;
  src?: string;
  env?: string;
}

export interface SshSource {
  id?: string;
  paths?: string[];
}

/** A build policy, with the field names that buildx prints. */
export interface Policy {
  Files: { Filename: string; Data: string | null }[] | null;
  Reset: boolean;
  Disabled: boolean;
  Strict: boolean | null;
  LogLevel: string | null;
}

/**
 * A resolved target, in the shape of `docker buildx bake --print`. Values are plain text: `${` is escaped only on the
 * way out. Paths start at the directory where Bake runs, and `dockerfile` at the context.
 */
export interface Target {
  description?: string;
  annotations?: string[];
  attest?: Attestation[];
  context?: string;
  contexts?: Record<string, string>;
  dockerfile?: string;
  "dockerfile-inline"?: string;
  args?: Record<string, string>;
  labels?: Record<string, string>;
  tags?: string[];
  "cache-from"?: Settings[];
  "cache-to"?: Settings[];
  target?: string;
  secret?: SecretSource[];
  ssh?: SshSource[];
  platforms?: string[];
  output?: Settings[];
  pull?: boolean;
  "no-cache"?: boolean;
  network?: string;
  "no-cache-filter"?: string[];
  "shm-size"?: string;
  ulimits?: string[];
  resources?: Record<string, string | number>;
  call?: string;
  entitlements?: string[];
  "extra-hosts"?: Record<string, string>;
  policy?: Policy[];
}

export interface Group {
  description?: string;
  targets: string[];
}

/** One target with all that it needs to be built. */
export interface Build {
  /** Absolute. */
  directory: string;
  name: string;
  /** The named target, and each one that it reaches through `target:` contexts. */
  targets: Record<string, Target>;
}
