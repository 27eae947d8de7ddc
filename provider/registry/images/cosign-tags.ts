// Cosign's tags. Before OCI had referrers, cosign kept signatures, attestations and SBOMs under tags named for the
// image's digest.
import { isDeepStrictEqual } from "node:util";
import { OCI_MANIFEST, createManifest, currentManifest, putBlob, putManifest, transfer, type Manifest } from "../oci";
import { RegistryError } from "../error";
import type { Repository } from "../client";
import type { Descriptor } from "../shapes";

export function cosignTags(subject: string): string[] {
  // Longer digests do not fit in a tag.
  if (!subject.startsWith("sha256:")) return [];
  return ["sig", "att", "sbom"].map((suffix) => `${subject.replace(":", "-")}.${suffix}`);
}

/**
 * Merges a cosign tag into the destination's: each signature or attestation is one layer. False if the source has lost
 * a part.
 */
export async function copyCosignTag(from: Repository, to: Repository, tag: string, source: Manifest): Promise<boolean> {
  const held = await currentManifest(to, tag);
  if (held && lacking(source, held).length === 0) return true;
  const own = held ? lacking(held, source) : [];
  // cosign reads only an SBOM of one layer.
  if (own.length > 0 && tag.endsWith(".sbom")) throw new RegistryError(to.name, `the tag "${tag}" has another SBOM`);
  return transfer(from, to, source, async () => {
    await putManifest(to, tag, own.length > 0 ? await withLayers(to, [...own, ...source.layers]) : source);
  });
}

/** The layers of one manifest that another lacks. Two signatures of one payload differ only in their annotations. */
function lacking(one: Manifest, other: Manifest): Descriptor[] {
  return one.layers.filter((layer) => !other.layers.some((known) => isDeepStrictEqual(known, layer)));
}

/** A manifest as cosign writes it, whose config lists the layers again. They are not compressed. */
async function withLayers(repository: Repository, layers: Descriptor[]): Promise<Manifest> {
  const rootfs = { type: "layers", diff_ids: layers.map(({ digest }) => digest) };
  const bytes = Buffer.from(JSON.stringify({ architecture: "", os: "", rootfs, config: {} }));
  const config = { mediaType: "application/vnd.oci.image.config.v1+json", ...(await putBlob(repository, bytes)) };
  return createManifest(OCI_MANIFEST, { config, layers });
}
