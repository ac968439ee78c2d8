import { type Baseline, FORMAT, remarksOf } from "../report/baseline.js";
import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { NOTES, rewrite } from "../spec/keywords.js";
import type { Spec } from "../spec/read.js";
import { data, layOut } from "./text.js";

/** The spec without its prose. `writeOnly` stays, for the validator to keep such a property out of responses. */
export function contractOf({ notes, ...spec }: Spec): Baseline {
  const lean = (schema: Schema): Schema =>
    rewrite(schema, (node) =>
      Object.fromEntries(Object.entries(node).filter(([key]) => !NOTES.has(key) || key === "writeOnly")),
    );
  const part = <T extends { schema?: Schema }>(each: T): T =>
    each.schema === undefined ? each : { ...each, schema: lean(each.schema) };
  return {
    ...spec,
    operations: spec.operations.map((operation) => ({
      ...operation,
      parameters: operation.parameters.map(part),
      ...(operation.body && { body: { ...operation.body, content: operation.body.content.map(part) } }),
      responses: operation.responses.map((response) => ({
        ...response,
        content: response.content.map(part),
        ...(response.headers && { headers: response.headers.map(part) }),
      })),
    })),
    schemas: Object.fromEntries(Object.entries(spec.schemas).map(([name, schema]) => [name, lean(schema)])),
    remarks: remarksOf(spec, notes),
  };
}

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
