// How long a batch waits for more jobs. The engine starts resources one after another, and only so many at once. Each
// further call of buildx costs its start and another walk through the context, so a short wait is the cheaper.
import { availableParallelism } from "node:os";

export interface Load {
  waiting: number;
  running: number;
}

/** `arrived` and `ended` say how long the batch is to wait from now, in milliseconds. */
export interface Pace {
  arrived(load: Load): number;
  ended(load: Load): number;
  left(): void;
}

const LONE_MS = 60;
/** Once several jobs have come, more are likely. */
const [SHORTEST_MS, LONGEST_MS] = [150, 600];
/** While the builder is busy, a trickle of jobs holds a batch back no longer than this. */
const MOST_HELD_MS = 2000;
/** By default the engine works on so many resources for each core. */
const PARALLEL_PER_CORE = 4;

export function followPace(): Pace {
  const defaultLimit = PARALLEL_PER_CORE * availableParallelism();
  let [last, longestGap] = [-Infinity, 0];
  let heldSince: number | undefined;
  /** The most jobs at once. After one has ended, that is taken for the most that the engine allows. */
  let [peak, hasEnded] = [0, false];

  function delayFor({ waiting, running }: Load): number {
    // The jobs of a call tend to end together, and the engine then sends as many more.
    if (running > 0) return Math.max(0, Math.min(LONGEST_MS, (heldSince ?? last) + MOST_HELD_MS - last));
    if (hasEnded ? peak >= PARALLEL_PER_CORE && waiting === peak : waiting === defaultLimit) return 0;
    return Math.min(Math.max(2 * longestGap, SHORTEST_MS), LONGEST_MS);
  }

  return {
    arrived(load) {
      const gap = performance.now() - last;
      last = performance.now();
      heldSince ??= last;
      const isFirst = gap > LONGEST_MS;
      longestGap = isFirst ? 0 : Math.max(longestGap, gap);
      const isLone = load.running === 0 && isFirst;
      const delay = isLone ? LONE_MS : delayFor(load);
      peak = Math.max(peak, load.waiting + load.running);
      return delay;
    },
    ended(load) {
      // The engine sends the next image only once this one has been checked and tagged.
      [last, longestGap, hasEnded] = [performance.now(), SHORTEST_MS, true];
      return delayFor(load);
    },
    left: () => (heldSince = undefined),
  };
}
