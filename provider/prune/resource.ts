// A resource of a stack, as far as `prune` is concerned.
import type { PushedImage } from "../lifecycle";

export interface StackResource {
  stack: string;
  urn: string;
  /** All that may mention an image, with secrets revealed. For an image, its own history is left out. */
  properties: unknown;
  /** Set for an image: what it has pushed, the oldest first. */
  pushed?: PushedImage[];
}

/** How messages name a resource. A URN is `urn:pulumi:STACK::PROJECT::TYPE::NAME`, and the name may hold `::`. */
export function labelOf({ stack, urn }: StackResource): string {
  return `"${urn.split("::").slice(3).join("::") || urn}" in stack ${stack}`;
}
