// The `Registry` interface, and the client that implements it over the OCI distribution API.
import { setMaxListeners } from "node:events";
import { BakeError, type Environment } from "../text";
import {
  addMarker,
  baseConfigOf,
  checkLogin,
  copy,
  hasMarker,
  inspect,
  deleteImage,
  retag,
  runtimeOf,
  type BaseConfig,
  type OwnedTags,
  type Inspection,
  type LoginCheck,
  type Deletion,
  type Runtime,
} from "./images";
import type { ClientSettings, Login } from "./auth";
import { currentManifest, download, findManifest } from "./oci";
import { createRegistryCaches, type RegistryCaches } from "./run-caches";
import { canonicalRepository, DIGEST, parseReference } from "./reference";
import { builderAuthOf, repositoryOf, type BuilderAuth, type JustPushed, type Repository } from "./client";
import { type RetryPolicy, retryPolicyOf } from "./retry";

export type { BaseConfig, OwnedTags, Inspection, JustPushed, Login, LoginCheck, Deletion, Runtime };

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
  /** Clients that are given the same object share connections, tokens and content. By default a client has its own. */
  caches?: RegistryCaches;
}

/** A client for any registry. Undefined and "missing" stand for a true "not found"; all else is a RegistryError. */
export interface Registry {
  digestOf(reference: string): Promise<string | undefined>;
  inspect(reference: string): Promise<Inspection | undefined>;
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
  /** Whether we may push to the repository. */
  checkLogin(repository: string): Promise<LoginCheck>;
}

function settingsOf(options: RegistryOptions): ClientSettings {
  const { logins = [], environment, retry, signal, caches = createRegistryCaches() } = options;
  // Each request in flight adds a listener, and Node warns of more than ten.
  if (signal) setMaxListeners(0, signal);
  return { logins, environment, caches, retry: retryPolicyOf(environment, { ...retry, signal }) };
}

/** Answers BuildKit's requests for logins, from the same sources as the client. */
export function openBuilderAuth(options: RegistryOptions): BuilderAuth {
  return builderAuthOf(settingsOf(options));
}

/** Creates a client. It connects only when it is used. */
export function openRegistry(options: RegistryOptions): Registry {
  const { justPushed } = options;
  const settings = settingsOf(options);
  const { caches } = settings;
  const pushedTo = new Set(justPushed?.repositories.map(canonicalRepository));

  const warned = new Set<string>();
  const warnOnce = (message: string): void => {
    if (!warned.has(message)) options.warn?.(message);
    warned.add(message);
  };

  /** The repository of a reference, and the digest or tag that it names there. */
  const locate = (text: string, actions: Repository["actions"] = "pull"): [Repository, string] => {
    const reference = parseReference(text);
    const repository = repositoryOf(reference, actions, settings);
    const name = reference.digest ?? reference.tag ?? "latest";
    if (!pushedTo.has(repository.name)) return [repository, name];
    // The login that pushed may be scoped to pushes, and asking for its scope lets reads and writes share one token.
    return [{ ...repository, actions: "pull,push", ...(name === justPushed?.digest && { justPushed }) }, name];
  };
  const pinned = (text: string, actions?: Repository["actions"]): [Repository, string] => {
    if (!parseReference(text).digest) throw new BakeError(`"${text}" must name an image by its digest`);
    return locate(text, actions);
  };

  async function copyImage(source: string, text: string): Promise<boolean> {
    const { name, tag = "latest", digest: stray } = parseReference(text);
    if (stray) throw new BakeError(`"${text}" cannot be pushed: a tag has no digest`);
    const [from, digest] = pinned(source);
    const [repository] = locate(`${name}@${digest}`, "pull,push");
    const destination = { repository, tag, text };
    const isThere = from.name === repository.name || (from.justPushed && repository.justPushed);
    if (!isThere) return copy(from, digest, destination, warnOnce);
    const manifest = await caches.recentManifests.getOrLoad(`${repository.name}@${digest}`, () =>
      currentManifest(repository, digest),
    );
    return manifest !== undefined && retag(manifest, destination);
  }

  return {
    digestOf: async (reference) => (await findManifest(...locate(reference)))?.digest,
    async inspect(reference) {
      const [repository, name] = locate(reference);
      const manifest = await (DIGEST.test(name) ? currentManifest : download)(repository, name);
      if (manifest)
        void caches.recentManifests.getOrLoad(`${repository.name}@${manifest.digest}`, async () => manifest);
      return manifest && inspect(repository, manifest);
    },
    runtimeOf: async (reference) => runtimeOf(...locate(reference)),
    baseConfigOf: async (reference, platforms) => baseConfigOf(...locate(reference), platforms),
    copy: async (source, tag) => ((await copyImage(source, tag)) ? "done" : "missing"),
    addMarker: async (image, marker) => addMarker(...pinned(image, "pull,push"), marker),
    hasMarker: async (image, marker) => hasMarker(...pinned(image), marker),
    async deleteImage(image, own) {
      const [repository, digest] = pinned(image);
      caches.recentManifests.delete(`${repository.name}@${digest}`);
      return deleteImage({ ...repository, justPushed: undefined }, digest, own);
    },
    checkLogin: async (repository) => checkLogin(locate(repository, "pull,push")[0]),
  };
}
