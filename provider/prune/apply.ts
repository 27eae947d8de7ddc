// Deletes what a plan does not spare. Each image goes as a whole, so a run that is stopped can simply be repeated.
import { mapParallel, type Registry } from "../registry";
import type { PruneItem } from "./decide";
import type { PrunePlan, RepositoryPlan } from "./plan";

/** An item that the registry would not delete. It stays whole. */
export interface PruneFailure {
  repository: string;
  item: PruneItem;
  reason: string;
}

export interface ApplyOptions {
  registry: Registry;
  /** Once it aborts, the deletions under way finish and no other starts. */
  stop?: AbortSignal;
  onDeleted?(repository: string, item: PruneItem): void;
}

const REPOSITORIES_AT_ONCE = 4;

export async function applyPrune(plan: PrunePlan, options: ApplyOptions): Promise<PruneFailure[]> {
  return (await mapParallel(plan, REPOSITORIES_AT_ONCE, (repository) => pruneRepository(repository, options))).flat();
}

async function pruneRepository(
  { name, listing, items }: RepositoryPlan,
  options: ApplyOptions,
): Promise<PruneFailure[]> {
  const { registry, stop, onDeleted } = options;
  const unused = items.filter(({ reason }) => !reason);
  // A manifest that several of these images share goes with the last of them, and stays if one of them does.
  const users = new Map<string, number>();
  const count = ({ children }: PruneItem, change: number): void =>
    children.forEach((child) => users.set(child, (users.get(child) ?? 0) + change));
  unused.forEach((item) => count(item, 1));

  const failures: PruneFailure[] = [];
  for (const item of unused) {
    if (stop?.aborted) break;
    const children = item.children.filter((child) => users.get(child) === 1);
    const deletion = await registry.pruneImage(`${name}@${item.digest}`, { listing, children, markers: item.markers });
    if (deletion.deleted) {
      count(item, -1);
      onDeleted?.(name, item);
    } else {
      failures.push({ repository: name, item, reason: deletion.reason ?? "the registry gave no reason" });
    }
  }
  return failures;
}
