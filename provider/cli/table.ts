/** Rows as lines, in columns two spaces apart. A very wide cell does not widen its column. */
export function table(rows: string[][]): string {
  const cells = rows.map((row) => row.map((cell) => cell.replace(/\p{Cc}+/gu, " ").trimEnd()));
  const widthOf = (column: number): number =>
    cells.reduce((widest, row) => (row[column]!.length > 60 ? widest : Math.max(widest, row[column]!.length)), 0);
  const widths = cells[0]?.map((_, column) => widthOf(column)) ?? [];
  return cells
    .map(
      (row) =>
        `${row
          .map((cell, column) => cell.padEnd(widths[column]!))
          .join("  ")
          .trimEnd()}\n`,
    )
    .join("");
}
