// What every component of images does with its children.
import { setImmediate as nextTurn } from "node:timers/promises";
import type * as pulumi from "@pulumi/pulumi";
import { BakeError, didYouMean } from "../provider/text";

/** The resource options that Pulumi does not pass on to children by itself, as it does `protect`, aliases and transforms. */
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
 * Gives a function whose promises resolve one in each turn of the event loop, for the children to wait on. The engine
 * starts the provider at the first registration, which Node would otherwise send only after serializing every child.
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
