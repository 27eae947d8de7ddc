// A back end runs one build once. Retries, progress, masking and the wording of errors are the same for both, above it.
import type { BaseConfig, Login } from "../../registry";
import type { Snapshot } from "../../sources";
import type { Build, SecretSource } from "../../target";
import type { BuildRequest } from "../interface";
import type { SolveStatus } from "./solve-status";

/** `builder` is a builder's name, or the address of a buildkitd. Without it, the current builder is meant. */
export interface Backend {
  /** Asks the builder once in a run, unless `again` is set. Rejects with `BuilderDown` if it does not answer. */
  describe(builder: string | undefined, again?: boolean): Promise<BuilderInfo>;
  /** The config of a base image as the builder resolves it, through its mirrors. Undefined if it cannot tell. */
  baseConfig(image: string, query: ConfigQuery): Promise<BaseConfig | undefined>;
  /** The same, if the builder is a Docker engine, which prefers the images in its own store to the registry's. */
  storedBaseConfig(image: string, query: ConfigQuery): Promise<BaseConfig | undefined>;
  /** Rejects with `SourceChanged`, `SecretWithheld` or `BuilderDown`, or with the builder's own message, which is not masked. */
  solve(attempt: Attempt): Promise<Solved>;
}

export interface BuilderInfo {
  name: string;
  driver: string;
  /** Of all its nodes, the native one first. Empty for a builder that starts only with its first build. */
  platforms: string[];
  nodes: number;
  /** The addresses of the nodes that do not answer. buildx builds with the others. */
  nodesDown: string[];
  /** Only for the `docker` driver. */
  containerdStore?: boolean;
  /** Of its first node, such as `v0.35.1`. Not every builder tells. */
  buildkitVersion?: string;
}

export interface ConfigQuery {
  builder?: string;
  platforms: string[];
  logins: Login[];
}

/** A request whose targets have their final outputs, with the files that they are built from. */
export type Job = Omit<BuildRequest, "outputs" | "tags" | "rewritesTimestamps"> & { snapshot: Snapshot };

export interface Attempt extends Pick<Job, "snapshot" | "builder" | "allow" | "logins" | "withheldSecrets"> {
  /** Exactly what BuildKit is to build, with salts and exporters in place. */
  build: Build;
  /** The value that the program gives a secret, in place of its declared source. */
  supplied(source: SecretSource): string | undefined;
  signal: AbortSignal;
  /** `target` is the one of the build that the steps belong to. Their names do not include it. */
  onStatus(status: SolveStatus, target: string): void;
  /** What the steps so far say of the image. */
  exportStatus(): ExportStatus;
  warn(text: string): void;
  /** Whether the same snapshot is likely to be built again in a moment, to be pushed. */
  mayRepeat: boolean;
}

export interface ExportStatus {
  /** The digest of the index, or else of the one manifest. */
  exported?: string;
  /** The digest that BuildKit began to push a manifest for. */
  pushed?: string;
  /** What Docker's classic image store calls the image. No registry knows it by that. */
  imageId?: string;
  pushBegan: boolean;
}

export interface Solved {
  /** After a push, what the registry has. */
  digest?: string;
  /** What a `call` other than `build` printed. */
  report: string;
  /** The bytes of an index, a manifest or a config in the builder's content store. */
  read(digest: string): Promise<Buffer | undefined>;
}
