// An `oci-layout://` context: an image in a folder, whose digests stand for all of its content.
import type { Disk } from "../fs";
import type { Location } from "../../target";
import { MissingInput } from "../../text";
import { placeAt, textFileIn, type LocatedFolder, type TextFile } from "../context";

export interface Layout {
  index: TextFile;
  /** The manifests that the address may mean. */
  digests: string[];
  /** False only if each of their images was seen to have no ONBUILD. */
  mayHaveTriggers: boolean;
}

/** As much of an index, a manifest or a config as we look at. Nothing in it is trusted to have this shape. */
interface Blob {
  manifests?: { digest?: unknown; annotations?: Record<string, unknown> }[];
  config?: { digest?: unknown; OnBuild?: unknown[] };
}

const MAX_BLOBS = 1000;

export function openLayout(disk: Disk, directory: string, location: Location & { kind: "layout" }): Layout {
  const { path, tag = "latest", digest } = location;
  const place = placeAt(disk, directory, path);
  const index = place && textFileIn(disk, place, "index.json");
  if (!index) throw new MissingInput(`the OCI layout "${path}" does not exist`);

  const all = manifestsOf(parse(index));
  const tagged = all.filter((manifest) => manifest?.annotations?.["org.opencontainers.image.ref.name"] === tag);
  const digests = digest ? [digest] : (tagged.length > 0 ? tagged : all).map((manifest) => String(manifest?.digest));
  return { index, digests, mayHaveTriggers: mayHaveTriggers(disk, place, digests) };
}

function mayHaveTriggers(disk: Disk, place: LocatedFolder, digests: string[]): boolean {
  const ahead = new Set(digests);
  for (const digest of ahead) {
    const blob = parse(textFileIn(disk, place, `blobs/${digest.replace(":", "/")}`));
    if (!blob || blob.config?.OnBuild?.length || ahead.size > MAX_BLOBS) return true;
    for (const next of [blob.config, ...manifestsOf(blob)])
      if (typeof next?.digest === "string") ahead.add(next.digest);
  }
  return false;
}

function manifestsOf(blob: Blob | undefined): NonNullable<Blob["manifests"]> {
  return Array.isArray(blob?.manifests) ? blob.manifests : [];
}

function parse(file: TextFile | undefined): Blob | undefined {
  try {
    return file && (JSON.parse(file.text) as Blob);
  } catch {
    return undefined;
  }
}
