// What every component of images does with its children.
import { setImmediate as nextTurn } from "node:timers/promises";
import type * as pulumi from "@pulumi/pulumi";
import { BakeError, didYouMean } from "../provider/text";

/** Pulumi hands `protect`, aliases and transforms down by itself, but not these. */
export function inherited({
  ignoreChanges,
  retainOnDelete,
  deletedWith,
}: pulumi.ComponentResourceOptions): pulumi.CustomResourceOptions {
  return { ignoreChanges, retainOnDelete, deletedWith };
}

export function imageOf<Image>(images: Record<string, Image>, target: string): Image {
  if (Object.hasOwn(images, target)) return images[target]!;
  const names = Object.keys(images);
  const hint = didYouMean(target, names) || `; the selected targets are ${names.join(", ") || "none"}`;
  throw new BakeError(`no image "${target}"${hint}`);
}

/**
 * Lets one child go in each turn of the event loop. The first one's registration starts the provider, and would not
 * leave this process until all had been serialized.
 */
export function takeTurns(): () => Promise<void> {
  let last: Promise<void> | undefined;
  return () => (last = last?.then(() => nextTurn()) ?? Promise.resolve());
}

/**
 * Pulumi takes four stack traces for each property of a resource, which is most of what its constructor costs. They are
 * kept where they have a use: to debug leaked promises, and for the errors of a program's own transformations.
 */
export function withoutStackTraces<Child>(parent: pulumi.Resource, construct: () => Child): Child {
  const { __transformations } = parent as { __transformations?: unknown[] };
  const { stackTraceLimit } = Error;
  if (__transformations?.length === 0 && !process.env.PULUMI_DEBUG_PROMISE_LEAKS) Error.stackTraceLimit = 0;
  try {
    return construct();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}
