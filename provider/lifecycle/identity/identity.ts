// What shows that an image in a registry stands for a build. It is written only after the sources were checked again.
import { sha256 } from "../../sources";
import { destinationFor, type Spec } from "../../spec";
import { pushes } from "../../target";

export interface Identity {
  fingerprint: string;
  builtPlatform?: string;
  modes?: string;
}

type Image = Identity & { digest: string };

/** How many of its images a resource knows again without the registry's help. */
const REMEMBERED = 20;

const hashOf = (value: unknown): string => sha256(JSON.stringify(value));

/** A hash of all that went into an image. It is in tags that releases have written, so its form must stay. */
export function identityHash(
  { fingerprint, builtPlatform, modes }: Identity,
  { options: { triggers = [] } }: Spec,
): string {
  return hashOf([fingerprint, builtPlatform ?? null, triggers, ...(modes === undefined ? [] : [modes])]);
}

/** The images that may stand for this one: an image of readable files is right under any umask. */
export function acceptable<Kind extends Identity>(identity: Kind): Kind[] {
  return identity.modes === undefined ? [identity] : [{ ...identity, modes: undefined }, identity];
}

/** What the state keeps of an image and its proof. */
export function historyEntryOf(image: Image, spec: Spec): string {
  return hashOf([image.digest, identityHash(image, spec)]).slice(0, 24);
}

export function withHistoryEntry(receipts: string[] = [], image: Image, spec: Spec): string[] {
  if (!image.fingerprint || !image.digest) return receipts;
  const receipt = historyEntryOf(image, spec);
  return [...receipts.filter((each) => each !== receipt), receipt].slice(-REMEMBERED);
}

/** Under `reuse`, finds the image by what went into it. */
export function reuseTag(identity: Identity, spec: Spec): string {
  return `pulumi-bake-reuse-${identityHash(identity, spec)}`;
}

/** Under `deleteOnDestroy`, shows that this resource uses the image. */
export function ownerTag(id: string): string {
  return `pulumi-bake-owner-${id}`;
}

export function reuses({ options: { reuse, reuseFrom, requireReuse } }: Spec): boolean {
  return Boolean(reuse || reuseFrom?.length || requireReuse);
}

/** Why no image in a registry can stand for a build of this Spec, if none can. */
export function obstacleToReuse(spec: Spec): string | undefined {
  const { pushed, byDigest, exports, output } = destinationFor(spec);
  if (
    Object.values(spec.targets).some(
      (target) =>
        target["no-cache"] === true || (Array.isArray(target["no-cache-filter"]) && target["no-cache-filter"].length),
    )
  )
    return "no-cache and no-cache-filter ask for a build";
  if (!pushed.length || byDigest) return "it is not pushed under a tag";
  return exports.length || output.filter(pushes).length > 1 ? "only a build can write its other outputs" : undefined;
}
