// What `prune` prints: a table for each repository, or JSON. A name may hold a secret, so every text is masked.
import type { PruneItem, PrunePlan } from "../../prune";
import { formatSize } from "../../text";
import { table } from "../table";

type Mask = (text: string) => string;

const HEADER = ["", "ACTION", "KIND", "DIGEST", "SIZE", "TAGS", "REASON"];
const SHOWN_TAGS = 3;

export function unusedIn(plan: PrunePlan): PruneItem[] {
  return plan.flatMap(({ items }) => items.filter(({ reason }) => !reason));
}

export function listOf(plan: PrunePlan, mask: Mask): string {
  const rowOf = ({ kind, digest, size, tags, reason }: PruneItem): string[] => [
    "",
    reason ? "keep" : "delete",
    kind,
    digest.slice(0, 19),
    size === undefined ? "?" : formatSize(size),
    mask(formatTags(tags)),
    mask(reason ?? ""),
  ];
  const used = plan.filter(({ items }) => items.length > 0);
  return used.map(({ name, items }) => `${mask(name)}\n${table([HEADER, ...items.map(rowOf)])}\n`).join("");
}

/** The count and the size of some items. Less may be freed, since images share layers. */
export function summaryOf(items: PruneItem[]): string {
  const counts = (["image", "cache"] as const).flatMap((kind) => {
    const { length } = items.filter((item) => item.kind === kind);
    return length > 0 ? [`${length} ${kind}${length > 1 ? "s" : ""}`] : [];
  });
  const size = items.reduce((sum, item) => sum + (item.size ?? 0), 0);
  return counts.length > 0 ? `${counts.join(" and ")} of ${formatSize(size)}` : "nothing";
}

export function jsonOf(plan: PrunePlan, deleted: Set<PruneItem>, mask: Mask): unknown {
  const entryOf = (item: PruneItem) => ({
    digest: item.digest,
    kind: item.kind,
    tags: item.tags.map((tag) => mask(tag)),
    size: item.size,
    pushedBy: mask(item.pushedBy),
    ...(item.reason ? { reason: mask(item.reason) } : { manifests: item.children, deleted: deleted.has(item) }),
  });
  const repositories = plan.map(({ name, items, spared }) => ({
    name: mask(name),
    keep: items.filter(({ reason }) => reason).map(entryOf),
    delete: items.filter(({ reason }) => !reason).map(entryOf),
    spare: spared,
  }));
  return { repositories };
}

/** The reuse, owner and cache tags are long and say little, so they are only counted. */
function formatTags(tags: string[]): string {
  const shown = tags.filter((tag) => !tag.startsWith("pulumi-bake-")).slice(0, SHOWN_TAGS);
  const more = tags.length - shown.length;
  if (shown.length === 0) return more === 0 ? "no tag" : `${more} tag${more > 1 ? "s" : ""}`;
  return shown.join(", ") + (more > 0 ? ` and ${more} more` : "");
}
