import type { Contract, Endpoint, ErrorEntry, Media, Parameter } from "../runtime/shared/contract.js";
import { defaultAccept } from "./accept.js";
import { data, layOut, literal } from "./text.js";

function constant(name: string, value: unknown): string {
  return layOut(`export const ${name} = `, data(value), " as const;");
}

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
${constant("operations", operations)}

export type OperationId = keyof typeof operations;

${constant("securitySchemes", contract.securitySchemes)}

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
${constant("errors", Object.fromEntries([...all].sort(([a], [b]) => (a < b ? -1 : 1))))}

export type ErrorCode = keyof typeof errors & string;

${constant(
  "operationErrors",
  byId(contract, ({ errors }) => errors),
)}

export type ErrorCodeOf<Id extends OperationId> = Id extends unknown
  ? keyof (typeof operationErrors)[Id] & string
  : never;
`;
}

/** What a browser needs of the contract: no schemas, unless they must say where the bigints are. */
export function emitEndpoints(contract: Contract): string {
  const bareParameter = ({ schema, required, commaFree, ...rest }: Parameter): Parameter => rest;
  const bareMedia = ({ schema, texts, files, ...rest }: Media): Media => rest;
  const endpoints = byId<Endpoint>(contract, (operation) => {
    const { method, path, server, parameters, body, responses } = operation;
    const accept = defaultAccept(operation);
    return {
      method,
      path,
      ...(server && { server }),
      parameters: parameters.map(bareParameter),
      ...(body && { body: { ...body, content: body.content.map(bareMedia) } }),
      ...(accept && { accept }),
      responses: responses.map(({ headers: _, ...response }) =>
        contract.bigint ? response : { ...response, content: response.content.map(bareMedia) },
      ),
    };
  });
  return `import type { Endpoint } from "./runtime/shared/contract.js";

${layOut("export const endpoints: Record<string, Endpoint> = ", data(endpoints), ";")}
`;
}
