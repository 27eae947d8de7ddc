// A build marker says what an image was built from. It is an OCI artifact with no tag, found by its own digest.
import {
  OCI_MANIFEST,
  createManifest,
  findManifest,
  loadManifest,
  retryPolicyForLag,
  putBlob,
  storeManifest,
  type Manifest,
} from "../oci";
import { digestOfBytes } from "../digest";
import { hasCode, isRejection, isMissingPart, RegistryError } from "../error";
import type { Repository } from "../client";
import { retrying } from "../retry";

export const MARKER_TYPE = "application/vnd.pulumi-bake.proof.v1+json";

/** The image spec's stand-in for a config or a layer that an artifact does not need. */
const EMPTY_JSON = Buffer.from("{}");

/** A marker is found by the digest of these bytes, so any change to them would hide every marker already written. */
export function markerManifest({ mediaType, digest, bytes }: Manifest, marker: string): Manifest {
  const empty = { mediaType: "application/vnd.oci.empty.v1+json", digest: digestOfBytes(EMPTY_JSON), size: 2 };
  return createManifest(OCI_MANIFEST, {
    artifactType: MARKER_TYPE,
    config: empty,
    layers: [empty],
    subject: { mediaType, digest, size: bytes.length },
    annotations: { "pulumi-bake.proof": marker },
  });
}

/** Writes a marker with one request. The first marker of a repository also uploads the empty blob. */
export async function addMarker(repository: Repository, digest: string, marker: string): Promise<void> {
  const image = await loadManifest(repository, digest);
  if (!image) throw new RegistryError(repository.name, `${digest} was not found`, { status: 404 });
  const manifest = markerManifest(image, marker);
  const put = () => storeManifest(repository, manifest);
  try {
    await put();
  } catch (error) {
    // Registries report a missing blob with many different codes, so any rejection leads to the upload.
    if (!isRejection(error) || hasCode(error, "REFUSED")) throw error;
    await putBlob(repository, EMPTY_JSON);
    await retrying(retryPolicyForLag(repository), put, isMissingPart);
  }
}

export async function hasMarker(repository: Repository, digest: string, marker: string): Promise<boolean> {
  const image = await loadManifest(repository, digest);
  return Boolean(image && (await findManifest(repository, markerManifest(image, marker).digest)));
}
