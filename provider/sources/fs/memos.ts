// Values that are worked out once for each view of the disk.
import type { Task } from "./task";

type MemoTables = Map<symbol, Map<string, unknown>>;
type Memo<T> = (disk: Memos, key: string, make: () => T) => T;

export interface Memos {
  /** The tables of `diskMemo` and `taskMemo`. */
  memos: MemoTables;
  /** The tables of `uncheckedMemo`. */
  unchecked: MemoTables;
}

/** A table of values of one type that are worked out once for each view of the disk, and live as long as that view. */
export function diskMemo<T>(): Memo<T> {
  return memoIn("memos");
}

/** The same for values that do not come from the view's entries alone. `recheck` cannot vouch for them, and drops them. */
export function uncheckedMemo<T>(): Memo<T> {
  return memoIn("unchecked");
}

export function memoIn<T>(tables: keyof Memos, id = Symbol()): Memo<T> {
  return (disk, key, make) => {
    const table = memoTable<T>(disk[tables], id);
    if (!table.has(key)) table.set(key, make());
    return table.get(key) as T;
  };
}

/** As `diskMemo`, for the results of tasks. A task with no key is always run. */
export function taskMemo<T>(): (disk: Memos, key: string | undefined, make: () => Task<T>) => Task<T> {
  const id = Symbol();
  return function* (disk, key, make) {
    if (key === undefined) return yield* make();
    const table = memoTable<T>(disk.memos, id);
    if (!table.has(key)) table.set(key, yield* make());
    return table.get(key) as T;
  };
}

export function memoTable<T>(memos: MemoTables, id: symbol): Map<string, T> {
  if (!memos.has(id)) memos.set(id, new Map());
  return memos.get(id) as Map<string, T>;
}
