/** What a process remembers of slow look-ups. Those who ask at once share one; a failed one is forgotten. */
export interface Memory<T> {
  /** `signal` is the one that `lookUp` heeds. It ends the wait of this caller, and of no other. */
  recall(key: string, lookUp: () => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** Forgets the key; with `stale`, only if nobody has replaced that value yet. */
  forget(key: string, stale?: T): void;
}

/** A memory of at most `capacity` values, each good for `lifetime` milliseconds. */
export function createMemory<T>(capacity: number, lifetime: (value: T) => number = () => Infinity): Memory<T> {
  type Entry = { promise: Promise<T>; value?: T; expires: number; signal?: AbortSignal };
  const entries = new Map<string, Entry>();

  async function recall(key: string, lookUp: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    const known = entries.get(key);
    const entry = known && known.expires > Date.now() ? known : start(key, lookUp(), signal);
    try {
      return await untilAborted(entry.promise, signal);
    } catch (error) {
      if (entry.signal?.aborted) return recall(key, lookUp, signal);
      throw error;
    }
  }

  function start(key: string, promise: Promise<T>, signal?: AbortSignal): Entry {
    const entry: Entry = { promise, expires: Infinity, signal };
    promise.then(
      (value) => Object.assign(entry, { value, expires: Date.now() + lifetime(value) }),
      () => (entry.expires = 0),
    );
    keep(entries, key, entry, capacity);
    return entry;
  }

  return {
    recall,
    forget(key, stale) {
      if (stale === undefined || entries.get(key)?.value === stale) entries.delete(key);
    },
  };
}

/** Waits for a promise, or throws the signal's reason as soon as it has one. */
export function untilAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Sets a key, and drops the oldest one of a map that has outgrown its capacity. */
export function keep<T>(map: Map<string, T>, key: string, value: T, capacity: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > capacity) map.delete(map.keys().next().value!);
}
