import { parse as parseYaml } from "yaml";
import { type Contract, type Endpoint, type ErrorEntry, isRecord, type Schema } from "../runtime/contract.js";
import { NOTES, rewrite } from "../spec/keywords.js";
import type { Spec } from "../spec/read.js";
import { block, literal } from "./text.js";

function byId<T>({ operations }: Contract, pick: (operation: Contract["operations"][number]) => T): Record<string, T> {
  return Object.fromEntries(operations.map((operation) => [operation.id, pick(operation)]));
}

export function emitOperations(contract: Contract): string {
  const operations = byId(contract, ({ method, path, security }) => ({
    method,
    path,
    security: security.map((alternative) => alternative.map(({ scheme }) => scheme)),
  }));
  return `/** The path of the spec's first server. Mount the router there, and end the client's \`baseUrl\` with it. */
export const basePath = ${literal(contract.basePath)};

/** \`security\` lists alternatives, each with the schemes that must all be met. */
export const operations = ${block(operations)} as const;

export type OperationId = keyof typeof operations;

export const securitySchemes = ${block(contract.securitySchemes)} as const;

export type SecurityScheme = keyof typeof securitySchemes;
`;
}

export function emitErrors(contract: Contract): string {
  const all = new Map<string, ErrorEntry>();
  for (const { errors } of contract.operations) {
    for (const [code, entry] of Object.entries(errors)) if (!all.has(code)) all.set(code, entry);
  }
  return `import type { OperationId } from "./operations.js";

/** Every error code, with the status and type that it has where the spec first declares it. */
export const errors = ${block(Object.fromEntries([...all].sort(([a], [b]) => (a < b ? -1 : 1))))} as const;

export type ErrorCode = keyof typeof errors & string;

export const operationErrors = ${block(byId(contract, ({ errors }) => errors))} as const;

export type ErrorCodeOf<Id extends OperationId> = Id extends unknown ? keyof (typeof operationErrors)[Id] & string : never;
`;
}

/** What a browser needs of the contract: no schemas. */
export function emitEndpoints(contract: Contract): string {
  const bare = <T extends { schema?: Schema }>({ schema: _, ...rest }: T): Omit<T, "schema"> => rest;
  const endpoints = byId<Endpoint>(contract, ({ method, path, parameters, body, responses }) => ({
    method,
    path,
    parameters: parameters.map(bare),
    ...(body && { body: { ...body, content: body.content.map(bare) } }),
    responses: responses.map(({ headers: _, ...response }) => ({ ...response, content: response.content.map(bare) })),
  }));
  return `import type { Endpoint } from "./runtime/contract.js";

export const endpoints: Record<string, Endpoint> = ${block(endpoints)};
`;
}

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

export function emitContract(contract: Contract): string {
  return `import type { Contract } from "./runtime/contract.js";\n\n${CONTRACT_START}${block(contract)};\n`;
}

function parseLiteral(literal: string): Contract {
  try {
    return JSON.parse(literal);
  } catch {
    // A formatter unquotes keys and adds commas, which is still YAML.
    return parseYaml(literal.replace(/^\t+/gm, " "), { logLevel: "error" });
  }
}

/** Reads an earlier `contract.ts` back as data, without running it. */
export function parseContract(text: string): Contract | undefined {
  try {
    const contract = parseLiteral(
      text.slice(text.indexOf(CONTRACT_START) + CONTRACT_START.length, text.lastIndexOf("}") + 1),
    );
    return Array.isArray(contract.operations) && isRecord(contract.schemas) ? contract : undefined;
  } catch {
    return undefined;
  }
}
