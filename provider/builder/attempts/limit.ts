// The option `concurrency`: no more than so many builds of one group run at once.
import type { BuildRequest } from "../interface";

/** Resolves when the build may start, with the function that ends its turn. Rejects if the signal aborts before that. */
export type TakeTurn = (limit: BuildRequest["limit"], signal: AbortSignal) => Promise<() => void>;

export function openLimits(): TakeTurn {
  const groups = new Map<string, { running: number; waiting: Set<() => void> }>();
  return async (limit, signal) => {
    signal.throwIfAborted();
    if (!limit) return () => undefined;
    const group = groups.get(limit.group) ?? { running: 0, waiting: new Set() };
    groups.set(limit.group, group);
    if (group.running < limit.most) group.running++;
    else {
      await new Promise<void>((start, cancel) => {
        group.waiting.add(start);
        signal.addEventListener("abort", () => group.waiting.delete(start) && cancel(signal.reason));
      });
    }
    return () => {
      const [next] = group.waiting;
      if (!next) return void group.running--;
      group.waiting.delete(next);
      next();
    };
  };
}
