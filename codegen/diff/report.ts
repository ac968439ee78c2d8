import { count } from "../lib/print.js";
import type { Change } from "./findings.js";

/** The lines that list the changes, breaking ones first. `span` says between what, as in "since yesterday". */
export function changeReport(changes: readonly Change[], span: string): string[] {
  if (changes.length === 0) return [`No change to the API ${span}.`];
  const breaking = changes.filter((change) => change.breaking);
  return [
    `${count(changes.length, "change")} ${span}, ${breaking.length} breaking:`,
    ...breaking.map(({ text }) => `  BREAKING  ${text}`),
    ...changes.filter((change) => !change.breaking).map(({ text }) => `            ${text}`),
  ];
}
