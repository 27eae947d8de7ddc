// Reading from the image store of Docker's engine.
import * as z from "zod/mini";
import { canonicalRepository } from "../../../registry";
import { RuntimeConfig, parseJson } from "../../backend";
import type { Cli } from "../process";

const ANSWER_MS = 30_000;
const LARGEST_DOCUMENT = 16 * 1024 * 1024;

const StoredImage = z.object({ RepoDigests: z.nullish(z.array(z.string())), Config: RuntimeConfig });

/** An image of the engine behind a builder with the `docker` driver. Such a builder is named like its context. */
export async function inspectStored(
  cli: Cli,
  builder: string,
  image: string,
): Promise<z.infer<typeof StoredImage> | undefined> {
  const { ok, stdout } = await cli.run({
    args: [...(builder === "default" ? [] : [`--context=${builder}`]), "image", "inspect", "--", image],
    keptOutput: LARGEST_DOCUMENT,
    timeoutMs: ANSWER_MS,
  });
  return ok ? parseJson(z.array(StoredImage), stdout)?.[0] : undefined;
}

/** The digest under which the engine pushed an image to the repository of this name, if it knows of just one. */
export async function pushedDigestOf(
  cli: Cli,
  builder: string,
  imageId: string,
  name: string,
): Promise<string | undefined> {
  const known = (await inspectStored(cli, builder, imageId))?.RepoDigests ?? [];
  const [only, other] = known.filter((pinned) => canonicalRepository(pinned) === canonicalRepository(name));
  return other ? undefined : only?.split("@")[1];
}
