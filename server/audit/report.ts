import type { components } from "../../generated/control/types.js";
import { columns } from "../lib/columns.js";

export type Report = components["schemas"]["AuditReport"];
export type Row = components["schemas"]["AuditRow"];

export const EXIT_CODES: Record<Report["result"], number> = { passed: 0, failed: 1, incomplete: 2 };

function resultOf(rows: Row[]): Report["result"] {
  if (rows.some(({ result }) => result === "fails")) return "failed";
  return rows.length === 0 || rows.some(({ result }) => result === "unproven") ? "incomplete" : "passed";
}

export function reportOf(rows: Row[], notes: string[]): Report {
  const report = { version: 1, result: resultOf(rows), rows, notes } as const;
  return {
    ...report,
    text: asText(
      report,
      rows.filter(({ note }) => note),
    ),
  };
}

function headingOf({ part, target }: Row): string {
  return `${part.replace("_", " ")} ${target}`;
}

function section(heading: string, rows: Row[]): string[] {
  const lines = rows.map(({ result, name, answer, note }) => ({
    cells: [`  ${result === "fails" ? "FAILS" : result}`, name, answer],
    notes: note ? [note] : [],
  }));
  return [heading, ...columns(lines), ""];
}

export function asText({ result, rows, notes }: Omit<Report, "text">, shown: Row[]): string {
  const sections = [...new Set(shown.map(headingOf))].flatMap((heading) =>
    section(
      heading,
      shown.filter((row) => headingOf(row) === heading),
    ),
  );
  const count = (wanted: Row["result"]): number => rows.filter((row) => row.result === wanted).length;
  const totals = `${count("holds")} hold, ${count("fails")} fail, ${count("warning")} warn, ${count("unproven")} unproven`;
  const verdict = `The audit ${result === "incomplete" ? "is incomplete" : result}. Rows: ${totals}.`;
  return [...sections, ...notes, rows.length > 0 ? verdict : "Nothing was checked."].join("\n");
}
