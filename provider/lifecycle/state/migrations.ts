// Brings stored state to the current format, one step a version.
import type { Properties } from "../../spec";
import { BakeError } from "../../text";
import { fromFormat1 } from "./format-1";

export const STATE_VERSION = 2;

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
