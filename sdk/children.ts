// What every component of images does with its children.
import type * as pulumi from "@pulumi/pulumi";
import { BakeError } from "../provider/text/error";
import { didYouMean } from "../provider/text/suggest";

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
