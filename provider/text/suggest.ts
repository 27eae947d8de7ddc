const LONGEST_NAME = 100;

/** `; did you mean "x"?` for the nearest of the names, or nothing if none is near. */
export function didYouMean(wrong: string, names: Iterable<string>): string {
  const name = nearest(wrong, names);
  return name === undefined ? "" : `; did you mean "${name}"?`;
}

/** The name that `wrong` is most likely a typing error for. */
export function nearest(wrong: string, names: Iterable<string>): string | undefined {
  if (wrong.length > LONGEST_NAME) return undefined;
  let best: string | undefined;
  let bound = Math.max(1, Math.min(3, Math.round(wrong.length / 3))) + 1;
  for (const name of names) {
    if (name === wrong || Math.abs(name.length - wrong.length) >= bound) continue;
    const edits = distance(wrong.toLowerCase(), name.toLowerCase());
    if (edits < bound) [best, bound] = [name, edits];
  }
  return best;
}

/** Edits from one word to the other, where swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? twoAbove[j - 2]! + 1 : Infinity;
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swap);
    }
    [twoAbove, above] = [above, row];
  }
  return above[b.length]!;
}
