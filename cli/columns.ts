/** A cell longer than this pushes its own row along, and does not widen the column. */
const WIDEST_COLUMN = 60;

/** The widths of a table, for rows that are too many to keep. */
export class Columns {
  readonly #widths: number[] = [];

  constructor(rows: readonly (readonly string[])[]) {
    for (const row of rows) this.measure(row);
  }

  measure(row: readonly string[]): void {
    row.forEach(({ length }, column) => {
      if (length <= WIDEST_COLUMN) this.#widths[column] = Math.max(this.#widths[column] ?? 0, length);
    });
  }

  align(row: readonly string[]): string {
    return row
      .map((cell, column) => cell.padEnd(this.#widths[column] ?? 0))
      .join("  ")
      .trimEnd();
  }
}

/** Rows as lines of text, with their cells aligned. */
export function inColumns(rows: readonly (readonly string[])[]): string[] {
  const columns = new Columns(rows);
  return rows.map((row) => columns.align(row));
}
