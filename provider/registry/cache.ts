// A cache of asynchronous results, in which concurrent callers share one request.

/** Concurrent calls with one key share one `load`. A rejection is not cached. */
export interface Cache<T> {
  /**
   * `signal` must be the signal that `load` uses. If it aborts, the other callers that wait for the key load it again.
   */
  getOrLoad(key: string, load: () => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** Deletes the key. With `stale`, it does so only if the key still has that value. */
  delete(key: string, stale?: T): void;
}

/** Creates a cache of at most `capacity` values, each valid for `lifetime` milliseconds. */
export function createCache<T>(capacity: number, lifetime: (value: T) => number = () => Infinity): Cache<T> {
  type Entry = { promise: Promise<T>; value?: T; expires: number; signal?: AbortSignal };
  const entries = new Map<string, Entry>();

  async function getOrLoad(key: string, load: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    const known = entries.get(key);
    const entry = known && known.expires > Date.now() ? known : start(key, load(), signal);
    try {
      return await untilAborted(entry.promise, signal);
    } catch (error) {
      if (entry.signal?.aborted) return getOrLoad(key, load, signal);
      throw error;
    }
  }

  function start(key: string, promise: Promise<T>, signal?: AbortSignal): Entry {
    const entry: Entry = { promise, expires: Infinity, signal };
    promise.then(
      (value) => Object.assign(entry, { value, expires: Date.now() + lifetime(value) }),
      () => (entry.expires = 0),
    );
    setBounded(entries, key, entry, capacity);
    return entry;
  }

  return {
    getOrLoad,
    delete(key, stale) {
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
export function setBounded<T>(map: Map<string, T>, key: string, value: T, capacity: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > capacity) map.delete(map.keys().next().value!);
}
