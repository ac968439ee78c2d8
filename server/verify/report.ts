import type { OperationId } from "../../generated/operations.js";
import { columns } from "../lib/columns.js";
import type { Mark } from "./case.js";

export interface Row {
  name: string;
  operation: OperationId;
  rule: Mark;
  /** What the stub answers, as "409 token_reused". */
  stub: string;
  /** What this server answered, or `null` if the call was not made. */
  server: string | null;
  result: "agrees" | "differs" | "skipped";
  notes: string[];
}

/** What `--json` prints. */
export interface Report {
  version: 1;
  baseUrl: string | null;
  result: "agree" | "differ" | "stopped";
  stopped: { step: string; cause: string } | null;
  calls: number;
  rows: Row[];
  notes: string[];
}

export const EXIT_CODES: Record<Report["result"], number> = { agree: 0, differ: 1, stopped: 2 };

export function stoppedBeforeStart(step: string, cause: string): Report {
  return { version: 1, baseUrl: null, result: "stopped", stopped: { step, cause }, calls: 0, rows: [], notes: [] };
}

function table(rows: Row[]): string[] {
  const head = ["", "case", "rule", "the stub", "this server"];
  const lines = rows.map(({ result, name, rule, stub, server, notes }) => ({
    cells: [result === "differs" ? "DIFFERS" : result, name, rule, stub, server ?? "-"],
    notes,
  }));
  return columns([{ cells: head, notes: [] }, ...lines]);
}

export function asText({ baseUrl, stopped, calls, rows, notes }: Report): string {
  const count = (result: Row["result"]): number => rows.filter((row) => row.result === result).length;
  const totals = `${count("agrees")} agree, ${count("differs")} differ, ${count("skipped")} skipped`;
  return [
    ...(rows.length > 0 ? [...table(rows), "", ...notes, `${totals}, in ${calls} calls to ${baseUrl}.`] : []),
    ...(stopped ? [`Could not run. The step that failed: ${stopped.step}. ${stopped.cause}`] : []),
  ].join("\n");
}
