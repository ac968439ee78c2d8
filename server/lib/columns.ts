/** Lines with their cells in columns. A row's notes stand under its second cell. */
export function columns(rows: { cells: string[]; notes: string[] }[]): string[] {
  const widths = (rows[0]?.cells ?? []).map((_, at) => Math.max(...rows.map(({ cells }) => cells[at]?.length ?? 0)));
  const line = (cells: string[]): string =>
    cells
      .map((text, at) => text.padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd();
  return rows.flatMap(({ cells, notes }) => [line(cells), ...notes.map((note) => line(["", `  ${note}`]))]);
}
