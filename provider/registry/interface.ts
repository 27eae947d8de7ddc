// The `Registry` interface: all that the rest of the provider asks of a registry.
import type { Environment } from "../text";
import type { Login } from "./auth";
import type { JustPushed } from "./client";
import type { BaseConfig, Deletion, Inspection, LoginCheck, OwnedTags, Runtime, Unused } from "./images";
import type { TaggedManifest } from "./oci";
import type { RetryPolicy } from "./retry";
import type { RegistryCaches } from "./run-caches";

export interface RegistryOptions {
  /** These logins are tried before Docker's own credentials. */
  logins?: Login[];
  environment: Environment;
  retry?: Partial<Omit<RetryPolicy, "signal">>;
  /** Aborts the requests in flight, which then throw the signal's reason. */
  signal?: AbortSignal;
  /**
   * An image that the builder has just pushed. A 404 for it is retried, since a replica may lag, and content that the
   * registry does not serve comes from `read`.
   */
  justPushed?: JustPushed;
  /** Called for each signature that `copy` could not copy. */
  warn?(message: string): void;
  /** Masks the caller's secrets in a server's text, before that is shortened for a message. */
  hide?: (text: string) => string;
  /** Clients that are given the same object share connections, tokens and content. By default a client has its own. */
  caches?: RegistryCaches;
}

export interface LookupOptions {
  /** The first push may have yet to create the repository. A rejection then means "not found" if the login may push. */
  mayNotExist?: boolean;
}

/** A client for any registry. Undefined and "missing" stand for a true "not found"; all else is a RegistryError. */
export interface Registry {
  digestOf(reference: string, options?: LookupOptions): Promise<string | undefined>;
  inspect(reference: string, options?: LookupOptions): Promise<Inspection | undefined>;
  /** Whether the manifest and every manifest under it exist now. One that a policy blocks does exist. */
  isComplete(reference: string): Promise<boolean>;
  /** The bytes of the largest platform's layers. It may answer from cached manifests. */
  compressedSize(reference: string): Promise<number | undefined>;
  /** For each platform, what decides whether two images are the same. It throws if the login may not read blobs. */
  runtimeOf(reference: string): Promise<Record<string, Runtime> | undefined>;
  /** The ENV names and ONBUILD triggers that a stage inherits from the image. Naming the `platforms` saves requests. */
  baseConfigOf(reference: string, platforms?: string[]): Promise<BaseConfig>;
  /**
   * Points a tag, in any repository, at the image `repository@digest`. The digest is kept, and signatures are copied
   * too.
   */
  copy(source: string, tag: string): Promise<"done" | "missing">;
  /** Stores a build marker, an untagged artifact that says what the image `repository@digest` was built from. */
  addMarker(image: string, marker: string): Promise<void>;
  hasMarker(image: string, marker: string): Promise<boolean>;
  /** Deletes the image `repository@digest` with its signatures, unless a tag that is not our own uses it. */
  deleteImage(image: string, own: OwnedTags): Promise<Deletion>;
  /** Every tag of a repository. It throws rather than give a list that may be short. */
  listTags(repository: string): Promise<TaggedManifest[]>;
  /** The digests of every manifest under this one, each after its parent. */
  childrenOf(reference: string): Promise<string[] | undefined>;
  /** Deletes the image `repository@digest` with all its tags and its signatures. It does not check who uses it. */
  pruneImage(image: string, unused: Unused): Promise<Deletion>;
  /** Whether we may push to the repository. */
  checkLogin(repository: string): Promise<LoginCheck>;
}
