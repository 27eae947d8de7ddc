// What the images of one run know of each other, so that none deletes or retags what another one uses.
import { canonicalTag } from "../../registry";
import { destinationFor, repositoriesOf, tagsOf, type Spec } from "../../spec";
import type { State } from "../state";

export interface Ledger {
  /** By resource id: the state of each image that the program still has. */
  users: Map<string, { state: State; isDone: boolean }>;
  /** Tags that an image has pushed and has now given up, in their canonical form. */
  abandoned: Set<string>;
  /** The images whose create or update has failed. */
  failed: Spec[];
  /** The pushed images that this run creates. */
  created: Spec[];
}

export function openLedger(): Ledger {
  return { users: new Map(), abandoned: new Set(), failed: [], created: [] };
}

export function tagsIn({ spec, used }: State): string[] {
  return tagsOf(destinationFor(spec, used));
}

/** Notes which of its tags an image no longer has. It may have taken them from another, which then needs them back. */
export function abandonTags({ abandoned }: Ledger, before: State, after?: State): void {
  const kept = new Set(after ? tagsIn(after).map(canonicalTag) : []);
  for (const tag of [...tagsIn(before), ...(before.drift.movedTags ?? [])].map(canonicalTag))
    if (!kept.has(tag)) abandoned.add(tag);
}

/** Each image that is done asks about all the others, so their tags are parsed once. */
const parsedTags = new WeakMap<State, { tag: string; canonical: string }[]>();

/** The tags of this image that another has given up. */
export function abandonedTagsOf({ abandoned }: Ledger, state: State): string[] {
  if (!abandoned.size) return [];
  const tags = parsedTags.get(state) ?? tagsIn(state).map((tag) => ({ tag, canonical: canonicalTag(tag) }));
  parsedTags.set(state, tags);
  return tags.filter(({ canonical }) => abandoned.has(canonical)).map(({ tag }) => tag);
}

export function isUsedByOthers({ users }: Ledger, id: string, digest: string): boolean {
  const uses = ({ image }: State): boolean => image.digest === digest || Boolean(image.outputDigests?.includes(digest));
  return [...users].some(([other, { state }]) => other !== id && uses(state));
}

/**
 * An image that has failed in this run, and may have been meant to take this one's place. Under `--continue-on-error`
 * Pulumi skips the deploy of a failed image, and then deletes the old one all the same, though that deploy still uses it.
 */
export function failedSuccessorOf({ failed }: Ledger, { spec }: State): Spec | undefined {
  const repositoriesIn = (of: Spec): string[] => repositoriesOf(destinationFor(of).pushed);
  const isNear = (other: Spec): boolean => repositoriesIn(other).some((name) => repositoriesIn(spec).includes(name));
  return failed.find((other) => spec.options.deleteOnDestroy || isNear(other));
}

/**
 * Why an image that the program no longer has may still be running. After a rename, Pulumi deletes the old resource even
 * if another resource has failed and the deploy of the new image was skipped, and it tells no provider of that.
 */
export function doubtAboutDeleting({ created: [successor] }: Ledger): string | undefined {
  return successor && `"${successor.name}" was created in this update, and may not be deployed in its place yet`;
}
