// A proof says what an image was built from. It is an OCI artifact with no tag, found by its own digest.
import {
  OCI_MANIFEST,
  createManifest,
  findManifest,
  loadManifest,
  patienceForLag,
  putBlob,
  storeManifest,
  type Manifest,
} from "../oci";
import { digestOfBytes } from "../digest";
import { hasCode, isRejection, missesPart, RegistryError } from "../error";
import type { Repository } from "../client";
import { retrying } from "../retry";

export const PROOF_TYPE = "application/vnd.pulumi-bake.proof.v1+json";

/** The image spec's stand-in for a config or a layer that an artifact does not need. */
const EMPTY_JSON = Buffer.from("{}");

/** These bytes are the proof's address: a change to them hides every proof that was ever written. */
export function proofManifest({ mediaType, digest, bytes }: Manifest, proof: string): Manifest {
  const empty = { mediaType: "application/vnd.oci.empty.v1+json", digest: digestOfBytes(EMPTY_JSON), size: 2 };
  return createManifest(OCI_MANIFEST, {
    artifactType: PROOF_TYPE,
    config: empty,
    layers: [empty],
    subject: { mediaType, digest, size: bytes.length },
    annotations: { "pulumi-bake.proof": proof },
  });
}

/** One request, but for the first proof of a repository, which also has to bring the empty blob. */
export async function addMarker(repository: Repository, digest: string, proof: string): Promise<void> {
  const image = await loadManifest(repository, digest);
  if (!image) throw new RegistryError(repository.name, `${digest} was not found`, { status: 404 });
  const manifest = proofManifest(image, proof);
  const put = () => storeManifest(repository, manifest);
  try {
    await put();
  } catch (error) {
    // Registries have many words for a missing blob.
    if (!isRejection(error) || hasCode(error, "REFUSED")) throw error;
    await putBlob(repository, EMPTY_JSON);
    await retrying(patienceForLag(repository), put, missesPart);
  }
}

export async function hasMarker(repository: Repository, digest: string, proof: string): Promise<boolean> {
  const image = await loadManifest(repository, digest);
  return Boolean(image && (await findManifest(repository, proofManifest(image, proof).digest)));
}
