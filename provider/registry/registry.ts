// The client that implements `Registry` over the OCI distribution API.
import { setMaxListeners } from "node:events";
import { BakeError } from "../text";
import type { ClientSettings } from "./auth";
import { builderAuthOf, repositoryOf, type BuilderAuth, type Repository } from "./client";
import * as images from "./images";
import type { LookupOptions, Registry, RegistryOptions } from "./interface";
import * as oci from "./oci";
import { canonicalRepository, DIGEST, parseReference } from "./reference";
import { retryPolicyOf } from "./retry";
import { createRegistryCaches } from "./run-caches";

export { runtimeIn } from "./images";

function settingsOf(options: RegistryOptions): ClientSettings {
  const { logins = [], environment, retry, signal, hide, caches = createRegistryCaches() } = options;
  // Each request in flight adds a listener, and Node warns of more than ten.
  if (signal) setMaxListeners(0, signal);
  return { logins, environment, caches, hide, retry: retryPolicyOf(environment, { ...retry, signal }) };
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
    if (!isThere) return images.copy(from, digest, destination, warnOnce);
    const load = () => oci.completeManifest(repository, digest);
    const manifest = await caches.recentManifests.getOrLoad(`${repository.name}@${digest}`, load);
    return manifest !== undefined && images.retag(manifest, destination);
  }

  function lookUp<T>(read: (repository: Repository, name: string) => Promise<T | undefined>) {
    return async (reference: string, { mayNotExist }: LookupOptions = {}): Promise<T | undefined> => {
      const [repository, name] = locate(reference);
      return mayNotExist ? images.ifCreated(repository, read(repository, name)) : read(repository, name);
    };
  }

  /** Locates an image for an operation that must see the registry as it is now, whatever was pushed or seen before. */
  function uncached([repository, name]: [Repository, string]): [Repository, string] {
    caches.recentManifests.delete(`${repository.name}@${name}`);
    return [{ ...repository, justPushed: undefined }, name];
  }

  return {
    digestOf: lookUp(async (repository, name) => {
      if (DIGEST.test(name)) return (await oci.hasManifest(repository, name)) ? name : undefined;
      return (await oci.findManifest(repository, name))?.digest;
    }),
    inspect: lookUp(async (repository, name) => {
      const manifest = await (DIGEST.test(name) ? oci.currentManifest : oci.download)(repository, name);
      // This has not shown that the repository has the manifests under an index.
      if (manifest && !manifest.manifests)
        void caches.recentManifests.getOrLoad(`${repository.name}@${manifest.digest}`, async () => manifest);
      return manifest && images.inspect(repository, manifest);
    }),
    isComplete: async (reference) => oci.isComplete(...uncached(locate(reference))),
    compressedSize: async (reference) => images.compressedSize(...locate(reference)),
    runtimeOf: async (reference) => images.runtimeOf(...locate(reference)),
    baseConfigOf: async (reference, platforms) => images.baseConfigOf(...locate(reference), platforms),
    copy: async (source, tag) => ((await copyImage(source, tag)) ? "done" : "missing"),
    addMarker: async (image, marker) => images.addMarker(...pinned(image, "pull,push"), marker),
    hasMarker: async (image, marker) => images.hasMarker(...pinned(image), marker),
    deleteImage: async (image, own) => images.deleteImage(...uncached(pinned(image)), own),
    listTags: async (repository) => oci.listTags(locate(repository)[0]),
    childrenOf: lookUp(async (repository, name) => {
      const manifest = await oci.findManifest(repository, name);
      return manifest && oci.childrenOf(repository, manifest);
    }),
    pruneImage: async (image, unused) => images.pruneImage(...uncached(pinned(image)), unused),
    checkLogin: async (repository) => images.checkLogin(locate(repository, "pull,push")[0]),
  };
}
