// Everything that the registry clients of one run share: connections, tokens, and content by digest.
import type { X509Certificate } from "node:crypto";
import type { Agent } from "node:http";
import type { SecureContext } from "node:tls";
import { createCache, type Cache } from "./cache";
import type { Endpoint, Token } from "./challenge";
import type { ImageConfig, Manifest, Shape } from "./shapes";

export interface RegistryCaches {
  /** A cloud's credential helper takes a second to run, but its tokens expire, so its reply is kept for a minute. */
  helperReplies: Cache<Shape<"helper">>;
  /** The agents that hold idle connections, by their TLS and proxy settings. */
  agents: Map<string, Agent>;
  /** Reading some 150 authorities takes a while, and most registries add none of their own. */
  trustStores: Map<string, TrustStore>;
  endpoints: Cache<Endpoint>;
  tokens: Cache<Token>;
  /** By digest, for any repository. An entry does not show that a repository still has the manifest. */
  manifests: Map<string, Manifest>;
  /** By digest, for any repository. */
  configs: Map<string, ImageConfig>;
  /** The images that a repository had whole a moment ago, so that all the new tags of an image need only one check. */
  recentManifests: Cache<Manifest | undefined>;
  /** The blob transfers in flight, which the tags of one image, and images with one base, share. */
  transfers: Cache<boolean>;
  /** The last write to each fallback tag. Two at once would lose the entries of one, so each waits for the last. */
  fallbackTagWrites: Map<string, Promise<void>>;
}

export interface TrustStore {
  context: SecureContext;
  /** The trusted certificates that are not roots. A server may present one of them as its own. */
  servers: X509Certificate[];
}

const RECENT_MS = 5000;

export function createRegistryCaches(): RegistryCaches {
  return {
    helperReplies: createCache(100, () => 60_000),
    agents: new Map(),
    trustStores: new Map(),
    endpoints: createCache(1000),
    // A token is renewed a little early, so that it does not expire on the way.
    tokens: createCache(1000, ({ seconds }) => 1000 * Math.max(seconds * 0.8, seconds - 30)),
    manifests: new Map(),
    configs: new Map(),
    recentManifests: createCache(100, (manifest) => (manifest ? RECENT_MS : 0)),
    transfers: createCache(1000, () => 0),
    fallbackTagWrites: new Map(),
  };
}
