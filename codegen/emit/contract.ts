import { type Contract, isRecord, type Schema } from "../runtime/shared/contract.js";
import { NOTES, rewrite } from "../spec/keywords.js";
import type { Spec } from "../spec/read.js";
import { data, layOut } from "./text.js";

/** The spec without its prose. `writeOnly` stays, for the validator to keep such a property out of responses. */
export function contractOf({ notes: _, ...spec }: Spec): Contract {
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
  };
}

const CONTRACT_START = "export const contract: Contract = ";

/** Format 1 names no number and is JSON. Format 2 has bare keys and trailing commas. */
const FORMAT = 2;

export function emitContract(contract: Contract): string {
  return `import type { Contract } from "./runtime/shared/contract.js";

/** What the skeleton enforces, and what the next change report starts from (format ${FORMAT}). */
${layOut(CONTRACT_START, data(contract), ";")}
`;
}

/** Reads an earlier `contract.ts` back as data, without running it. */
export function parseContract(text: string): Contract | undefined {
  const start = text.indexOf(CONTRACT_START);
  if (start < 0 || Number(text.slice(0, start).match(/\(format (\d+)\)/)?.[1] ?? 1) > FORMAT) return undefined;
  try {
    const contract: Contract = JSON.parse(asJson(text.slice(start + CONTRACT_START.length, text.lastIndexOf("}") + 1)));
    return Array.isArray(contract.operations) && isRecord(contract.schemas) ? contract : undefined;
  } catch {
    return undefined;
  }
}

/** Either format, also once a formatter has changed its quotes and commas. */
function asJson(literal: string): string {
  const token = /"[^"\\]*(?:\\.[^"\\]*)*"|'([^'\\]*(?:\\.[^'\\]*)*)'|([\p{ID_Continue}$.]+):|,(?=\s*[}\]])/gu;
  return literal.replace(token, (text, singleQuoted?: string, key?: string) => {
    if (key !== undefined) return `"${key}":`;
    if (singleQuoted === undefined) return text === "," ? "" : text;
    return `"${singleQuoted.replace(/\\.|"/g, (each) => (each === "\\'" ? "'" : each === '"' ? '\\"' : each))}"`;
  });
}
