/** What a process remembers of slow look-ups. Those who ask at once share one; a failed one is forgotten. */
export interface Memory<T> {
  recall(key: string, lookUp: () => Promise<T>): Promise<T>;
  /** Forgets the key; with `stale`, only if nobody has replaced that value yet. */
  forget(key: string, stale?: T): void;
}

/** A memory of at most `capacity` values, each good for `lifetime` milliseconds. */
export function createMemory<T>(capacity: number, lifetime: (value: T) => number = () => Infinity): Memory<T> {
  type Entry = { promise: Promise<T>; value?: T; expires: number };
  const entries = new Map<string, Entry>();
  return {
    recall(key, lookUp) {
      const known = entries.get(key);
      if (known && known.expires > Date.now()) return known.promise;
      const entry: Entry = { promise: lookUp(), expires: Infinity };
      entry.promise.then(
        (value) => Object.assign(entry, { value, expires: Date.now() + lifetime(value) }),
        () => (entry.expires = 0),
      );
      keep(entries, key, entry, capacity);
      return entry.promise;
    },
    forget(key, stale) {
      if (stale === undefined || entries.get(key)?.value === stale) entries.delete(key);
    },
  };
}

/** Sets a key, and drops the oldest one of a map that has outgrown its capacity. */
export function keep<T>(map: Map<string, T>, key: string, value: T, capacity: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > capacity) map.delete(map.keys().next().value!);
}
