import { grouped } from "../lib/grouped.js";
import { count } from "../lib/print.js";
import { TextFileError } from "../lib/text-file.js";
import { RefusedSpec } from "./problems.js";
import type { LeftOut, ReadSpec } from "./read.js";

/** Why a spec could not be read. `lead` goes before an error that names no file itself. */
export function failureReport(error: unknown, lead: string): string[] {
  if (error instanceof RefusedSpec) return refusalReport(error);
  if (error instanceof TextFileError) return [error.message];
  return [`${lead}: ${error instanceof Error ? error.message : error}`];
}

/** Every problem of a refused spec, and what `--lenient` would make of it. */
function refusalReport({ problems, sound }: RefusedSpec): string[] {
  const lines = problems.map(({ message }) => message);
  if (!sound) return lines;
  const { kept, leftOut } = sound;
  const advice =
    kept === 0
      ? "No operation is free of them, so --lenient has nothing to keep."
      : `If the spec is not yours to mend, --lenient keeps ${count(kept, "operation")} and leaves out ${leftOut}.`;
  return [...lines, `${count(problems.length, "problem")}. ${advice}`];
}

/** What a lenient reading passed over. */
export function leftOutReport({ leftOut, problems }: ReadSpec): string[] {
  const named = new Set(leftOut.map(({ cause }) => cause.where));
  const others = problems.filter(({ where }) => !named.has(where));
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
  return [
    ...section(`Left out ${count(leftOut.length, "operation")}:`, leftOut.map(describe)),
    ...section(
      `Passed over ${count(others.length, "other problem")}:`,
      [...grouped(others, ({ reason }) => reason).values()].map(([first, ...more]) =>
        more.length > 0 ? `${first?.message} (and in ${count(more.length, "more place")})` : `${first?.message}`,
      ),
    ),
  ];
}

function describe({ id, method, path, cause }: LeftOut): string {
  return `${id ? `${id} (${method} ${path})` : `all of ${path}`}: ${cause.message}`;
}
