// Notices a builder that has stopped answering. A step may be silent for hours, so silence alone proves nothing.

export interface Watchdog {
  /** How long the builder may be silent. */
  seconds: number;
  /** Asks the builder something. Any outcome counts as an answer. */
  probe?(): Promise<unknown>;
  /** Watches during the work, and keeps the process alive that long. */
  during<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** Ticks are counted and not time, so that a pause of our own process is not held against the builder. */
const TICKS_PER_SECOND = 4;
const SECONDS_BETWEEN_PROBES = 10;

export function startWatchdog(seconds: number, onSilence: (seconds: number) => void): Watchdog {
  let [users, silentTicks] = [0, 0];
  let timer: NodeJS.Timeout | undefined;
  const answered = (): void => void (silentTicks = 0);

  function tick(): void {
    const probeAt = Math.ceil(Math.min(SECONDS_BETWEEN_PROBES, watchdog.seconds / 4) * TICKS_PER_SECOND);
    if (++silentTicks === probeAt) watchdog.probe?.().then(answered, answered);
    else if (silentTicks > watchdog.seconds * TICKS_PER_SECOND) onSilence(watchdog.seconds);
  }

  const watchdog: Watchdog = {
    seconds,
    async during(work) {
      if (users++ === 0) [timer, silentTicks] = [setInterval(tick, 1000 / TICKS_PER_SECOND), 0];
      try {
        return await work();
      } finally {
        if (--users === 0) clearInterval(timer);
      }
    },
  };
  return watchdog;
}
