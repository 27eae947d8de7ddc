// Refuses state of a later format, and gives that of format 1 the layout that formats 2 and 3 share.
import type { Properties } from "../../spec";
import { BakeError } from "../../text";
import { fromFormat1 } from "./format-1";
import { STATE_VERSION } from "./schema";

export function migrate(stored: Properties, programFolder: string): Properties {
  const { stateVersion } = stored;
  if (typeof stateVersion === "number" && stateVersion > STATE_VERSION) {
    throw new BakeError(
      `this image's state has format ${stateVersion}, written by a newer pulumi-bake; this one reads up to ` +
        `${STATE_VERSION}. Upgrade pulumi-bake. Nothing was changed.`,
    );
  }
  return stateVersion === 1 ? fromFormat1(stored, programFolder) : stored;
}
