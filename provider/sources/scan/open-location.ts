// What each context of a target is, and what a stage that starts from it inherits.
import { parseLocation } from "../../target";
import { MissingInput } from "../../text";
import { scopeOf, type StageInheritance } from "../../dockerfile";
import { openContext, placeAt, type LocalContext, type TextFile } from "../context";
import type { Layout } from "./oci-layout";
import type { ScanState } from "./scan-state";

export type OpenedLocation =
  | { kind: "local"; context: LocalContext }
  | { kind: "git" | "http"; address: string }
  | { kind: "image"; image: string }
  | { kind: "layout"; address: string; layout: Layout }
  | { kind: "link"; name: string };

/** The contexts of a target by name. The main one has none. */
export type Locations = Map<string | undefined, OpenedLocation>;

/** `ignoreFile` takes the place of a local context's own. */
export function locate(
  { disk, directory, plainIgnoreRules }: ScanState,
  text: string,
  ignoreFile?: TextFile,
): OpenedLocation {
  const location = parseLocation(text);
  if (location.kind === "layout") {
    const { openLayout } = require("./oci-layout") as typeof import("./oci-layout");
    return { kind: "layout", address: text, layout: openLayout(disk, directory, location) };
  }
  if (location.kind !== "path") return location;
  const place = placeAt(disk, directory, location.path);
  if (!place) throw new MissingInput(`the context "${location.path}" is not a folder`);
  return { kind: "local", context: openContext(disk, place, ignoreFile, plainIgnoreRules) };
}

export function imageOf(location: OpenedLocation): string | undefined {
  return location.kind === "image" && location.image !== "scratch" ? location.image : undefined;
}

/** The triggers of an image in a registry are the provider's to look up, when it builds. */
export function inheritedFrom(location: OpenedLocation, links: Map<string, StageInheritance>): StageInheritance {
  if (location.kind === "link") return links.get(location.name) ?? { scope: scopeOf([], true) };
  if (location.kind === "layout")
    return { scope: scopeOf([], true), triggers: location.layout.mayHaveTriggers ? undefined : [] };
  return { scope: scopeOf([], imageOf(location) !== undefined), triggers: [] };
}

/** The name under which BuildKit looks for a context that stands for an image. */
export function contextNameOf(image: string): string {
  return image
    .replace(/^(index\.)?docker\.io\//, "")
    .replace(/^library\/(?=[^/]*$)/, "")
    .replace(/:latest$/, "");
}
