import { count } from "../lib/print.js";
import type { Change } from "./findings.js";

/** The lines that list the changes, breaking ones first. `span` says between what, as in "since yesterday". */
export function changeReport(all: readonly Change[], span: string): string[] {
  const changes = all.filter(({ kind }) => kind !== "not-compared");
  const breaking = changes.filter((change) => change.breaking);
  const unknown = all.length - changes.length;
  const summary =
    changes.length > 0
      ? `${count(changes.length, "change")} ${span}, ${breaking.length} breaking`
      : `No change to the ${unknown > 0 ? "rest of the " : ""}API ${span}`;
  return [
    `${summary}${unknown > 0 ? `; ${count(unknown, "operation")} not compared` : ""}${all.length > 0 ? ":" : "."}`,
    ...all.filter((change) => change.breaking).map(({ text }) => `  BREAKING  ${text}`),
    ...all.filter((change) => !change.breaking).map(({ text }) => `            ${text}`),
  ];
}
