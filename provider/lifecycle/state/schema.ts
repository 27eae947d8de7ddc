// The parts of an image's state, and the schema of their stored form.
import type { Spec } from "../../spec";
import type { Target } from "../../target";
import type { SourceHashes } from "../identity";
import * as z from "zod/mini";

export const STATE_VERSION = 3;

const texts = z.array(z.string());
const textsByName = z.record(z.string(), z.string());
const steps = z.optional(z.record(z.string(), texts));

export const IMAGE = {
  digest: z.string(),
  platformDigests: textsByName,
  /** Empty if nothing sure is known of what went into the image. */
  fingerprint: z.string(),
  /** Where several outputs push: the digest of each pushed name, in order. */
  outputDigests: z.optional(texts),
  /** The platform of the first build, where the definition leaves it to the machine. */
  builtPlatform: z.optional(z.string()),
  /** The sources with every context whole, where a base image has ONBUILD triggers or could not be looked at. */
  wholeSources: z.optional(textsByName),
  /** The files that others could not read when it was built. */
  modes: z.optional(z.string()),
  /** The mounted secrets that had no value when it was built. */
  emptySecrets: z.optional(texts),
  /** What `{fingerprint}` stands for in its names. */
  fingerprintTag: z.optional(z.string()),
  /** What it was built from, where `ignoreChanges` holds `sources` and `steps` at other values. */
  builtSources: z.optional(z.object({ entries: textsByName, steps })),
  /** A file-list IBLT, which lets a machine that never saw the old files name the ones that changed. */
  sketch: z.optional(z.string()),
  /** Why the image may not be what the Spec says. */
  stale: z.optional(z.string()),
  /** The image was found under `pullFirst`, or imported. */
  adopted: z.optional(z.boolean()),
  /** Until the first update after an import: the Spec says nothing but the image's name. */
  imported: z.optional(z.boolean()),
  /** The target was not built, since only promoted images needed it. */
  skipped: z.optional(z.boolean()),
};

export const DRIFT = {
  /** Set by a refresh: tags that are gone or point elsewhere, by their place among the pushed ones. */
  lostTags: z.optional(z.array(z.number())),
  /** Set by a refresh: a local export is gone. */
  lostExport: z.optional(z.boolean()),
  /** Set by a refresh: the manifest of a platform or of an attestation is gone. */
  lostManifest: z.optional(z.boolean()),
  /** Set by a refresh, or by an update that could not write it. */
  lostReuseTag: z.optional(z.boolean()),
  /** Set by an update that failed: tags that it may have moved. */
  movedTags: z.optional(texts),
};

export const HISTORY = {
  /** A random salt for every step, since the last change of a trigger. */
  triggerEpoch: z.optional(z.string()),
  /** A random salt for the targets that mount a secret. */
  secretEpoch: z.optional(z.string()),
  /** Hashes of the ids and of the values of the secrets that `secretEpoch` belongs to. */
  secretsHash: z.optional(z.string()),
  /** Other resources may have the same `secretEpoch`. */
  sharesEpoch: z.optional(z.boolean()),
  /** The registry cache that the last build wrote under `cache: "max"`. */
  cacheRef: z.optional(z.string()),
  /** The latest images of the resource, as JSON. */
  pushedImages: z.optional(z.string()),
  /** From format 2: short hashes of its latest images together with their identities. */
  proofs: z.optional(texts),
  /** From format 2: a `{fingerprint}` tag that an image with unreadable files has taken from the readable one. */
  format2Tag: z.optional(z.string()),
  /** Until the first update of state of format 1: how each path that is now relative was written then. */
  format1Paths: z.optional(textsByName),
};

/** The stored properties that name earlier images without using them. */
export const HISTORY_KEYS = Object.keys(HISTORY);

export const Stored = z.object({
  ...IMAGE,
  ...DRIFT,
  ...HISTORY,
  stateVersion: z.union([z.literal(2), z.literal(STATE_VERSION)]),
  tags: texts,
  sources: textsByName,
  steps,
  /** The placeholders of the attributes whose properties hold real values. */
  frozen: z.optional(z.record(z.string(), z.unknown())),
});

export type ImageState = z.infer<z.ZodMiniObject<typeof IMAGE>>;
export type Drift = z.infer<z.ZodMiniObject<typeof DRIFT>>;
export type History = z.infer<z.ZodMiniObject<typeof HISTORY>>;

export interface State {
  spec: Spec;
  hashes: SourceHashes;
  /** The target as it was built and pushed, with real values in place of placeholders. */
  used: Target;
  image: ImageState;
  drift: Drift;
  history: History;
}
