// Tagging an image that is already in a registry, and the two tags that are ours.
import { createHash } from "node:crypto";
import type { Registry } from "../registry";
import { parseReference } from "../registry/reference";
import { repositoriesOf } from "../target/destination";
import type { Inputs } from "./inputs";

/** Under `deleteOnDestroy`, shows that this resource uses the image. */
export function ownerTag(id: string): string {
  return `pulumi-bake-owner-${id}`;
}

/** Under `reuse`, finds the image by what went into it. A machine's own platform and the triggers are part of that. */
export function reuseTag(fingerprint: string, platform: string | undefined, { triggers = [] }: Inputs): string {
  const hash = createHash("sha256").update(JSON.stringify([fingerprint, platform ?? null, triggers]));
  return `pulumi-bake-reuse-${hash.digest("hex")}`;
}

export function inEachRepository(names: string[], tag: string): string[] {
  return repositoriesOf(names).map((repository) => `${repository}:${tag}`);
}

/** Points the tags at the digest, from whichever of the repositories has it. False if none has. */
export async function tagImage(
  registry: Registry,
  digest: string,
  holders: string[],
  tags: string[],
): Promise<boolean> {
  async function tagOne(tag: string): Promise<boolean> {
    const { name } = parseReference(tag);
    for (const holder of holders.includes(name) ? new Set([name, ...holders]) : holders) {
      if ((await registry.copy(`${holder}@${digest}`, tag)) === "done") return true;
    }
    return false;
  }
  for (const tag of tags) if (!(await tagOne(tag))) return false;
  return true;
}
