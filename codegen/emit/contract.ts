import { isRecord } from "../runtime/shared/contract.js";
import { type Baseline, FORMAT } from "../spec/contract.js";
import { data, layOut } from "./text.js";

export function emitContract({ remarks = {}, ...contract }: Baseline): string {
  return `import type { Contract } from "./runtime/shared/contract.js";

/** What the skeleton enforces, and what the next change report starts from (format ${FORMAT}). */
${layOut("export const contract: Contract = ", data(contract), ";")}

/** Defaults, deprecations and read-only marks. Only the change report reads them. */
${layOut("export const remarks: object = ", data(remarks), ";")}
`;
}

/** Reads an earlier `contract.ts` back as data, without running it. */
export function parseContract(text: string): Baseline | undefined {
  const [head = "", ...exported] = text.split(/^export const (?:contract: Contract|remarks: object) = /m);
  const format = Number(head.match(/\(format (\d+)\)/)?.[1] ?? 1);
  if (format > FORMAT || exported.length !== (format < 3 ? 1 : 2)) return undefined;
  try {
    const [contract, remarks] = exported.map((code) => JSON.parse(asJson(code.slice(0, code.lastIndexOf("}") + 1))));
    const isWhole = Array.isArray(contract.operations) && isRecord(contract.schemas);
    return isWhole ? { ...contract, format, remarks } : undefined;
  } catch {
    return undefined;
  }
}

/** Any format, also once a formatter has changed its quotes and commas. */
function asJson(literal: string): string {
  const token = /"[^"\\]*(?:\\.[^"\\]*)*"|'([^'\\]*(?:\\.[^'\\]*)*)'|([\p{ID_Continue}$.]+):|,(?=\s*[}\]])/gu;
  return literal.replace(token, (text, singleQuoted?: string, key?: string) => {
    if (key !== undefined) return `"${key}":`;
    if (singleQuoted === undefined) return text === "," ? "" : text;
    return `"${singleQuoted.replace(/\\.|"/g, (each) => (each === "\\'" ? "'" : each === '"' ? '\\"' : each))}"`;
  });
}
