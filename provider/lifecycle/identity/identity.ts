// The identity of an image: all that decides whether an existing image will do. The reuse tag, the build marker,
// `{fingerprint}` and the state's history are all made from it. Registries hold these names, so their form must stay.
import { scryptSync } from "node:crypto";
import { sha256 } from "../../sources";
import { FINGERPRINT_DIGITS, touchesSecret, type Spec } from "../../spec";
import { derivesFromSecret } from "./fingerprint";

/** With the Spec's triggers, this is the whole identity. */
export interface Identity {
  /** Covers the definition, the files and the tracked base images. */
  fingerprint: string;
  /** Where the definition leaves the platform to the builder. */
  builtPlatform?: string;
  /** The files that other users cannot read, if there are any. */
  modes?: string;
  /** The ids of the mounted secrets that had no value, if there are any. */
  emptySecrets?: string[];
}

/** With more empty secrets than this, only all or none of them are looked for. */
const MOST_COMBINED = 3;
/** About 100 ms and 32 MB for each guess. */
const SCRYPT = { N: 2 ** 15, r: 8, p: 1, maxmem: 64 * 2 ** 20 };

const hashOf = (value: unknown): string => sha256(JSON.stringify(value));

/** Whether someone who knows the rest could test guesses at a secret against a hash of the identity. */
export function coversSecret(spec: Spec): boolean {
  return derivesFromSecret(spec) || touchesSecret(spec, ["triggers"]);
}

/** What the reuse tag, the build marker and the state's history hold. */
export function identityHash(identity: Identity, spec: Spec): string {
  return publishable(fastIdentityHash(identity, spec), spec);
}

/** The hashes that an image of this identity may be found under. State formats 1 and 2 wrote the fast one for secrets too. */
export function identityHashes(identity: Identity, spec: Spec): string[] {
  return [...new Set([identityHash(identity, spec), fastIdentityHash(identity, spec)])];
}

export function fastIdentityHash(identity: Identity, { options: { triggers = [] } }: Spec): string {
  return hashOf([identity.fingerprint, identity.builtPlatform ?? null, triggers, ...defectsOf(identity)]);
}

/** What `{fingerprint}` becomes. It leaves out the builder's platform, so that it is the same on every machine. */
export function fingerprintTagOf(identity: Identity, spec: Spec): string {
  return publishable(fastFingerprintTagOf(identity, spec), spec).slice(0, FINGERPRINT_DIGITS);
}

export function fastFingerprintTagOf(identity: Identity, { options: { triggers = [] } }: Spec): string {
  const defects = defectsOf(identity);
  if (!triggers.length && !defects.length) return identity.fingerprint.replace("sha256:", "");
  return hashOf([identity.fingerprint, triggers, ...defects]);
}

/** What most images have none of, and what therefore leaves their hashes as they always were. */
function defectsOf({ modes, emptySecrets }: Identity): unknown[] {
  return [...(modes === undefined ? [] : [modes]), ...(emptySecrets ? [emptySecrets] : [])];
}

/** The result of a pure function that is slow on purpose, so it is safe to keep for the process. */
const slowHashes = new Map<string, string>();

function publishable(hash: string, spec: Spec): string {
  if (!coversSecret(spec)) return hash;
  if (!slowHashes.has(hash)) slowHashes.set(hash, scryptSync(hash, "pulumi-bake", 32, SCRYPT).toString("hex"));
  return slowHashes.get(hash)!;
}

/**
 * The identities of the images that will do for this one, the best first. An image of readable files is right under any
 * umask, and one that was built with a secret is right where the secret is not set.
 */
export function acceptable<Kind extends Identity>(identity: Kind): Kind[] {
  const { modes, emptySecrets: ids = [] } = identity;
  const subsets =
    ids.length > MOST_COMBINED
      ? [[], ids]
      : ids.reduce<string[][]>((sets, id) => [...sets, ...sets.map((set) => [...set, id])], [[]]);
  return subsets.flatMap((subset) =>
    [...new Set([undefined, modes])].map((each) => ({
      ...identity,
      modes: each,
      emptySecrets: subset.length ? subset : undefined,
    })),
  );
}

/** Under `reuse`, finds the image by the hash of its identity. */
export function reuseTag(hash: string): string {
  return `pulumi-bake-reuse-${hash}`;
}

/** Under `deleteOnDestroy`, shows that this resource uses the image. */
export function ownerTag(id: string): string {
  return `pulumi-bake-owner-${id}`;
}
