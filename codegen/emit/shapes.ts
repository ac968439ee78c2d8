import type { DeclaredResponse, Media, Operation } from "../runtime/contract.js";
import { literal, union } from "./text.js";

/** `shapes.ts`: for each operation, the types of `types.ts` joined with what only the generator knows. */
export function emitShapes(operations: readonly Operation[]): string {
  const shapes = operations.map(shapeOf).join("");
  const ranges = shapes.includes("status: Exclude<StatusRange")
    ? 'import type { StatusRange } from "./runtime/shape.js";\n'
    : "";
  return `${ranges}import type { operations } from "./types.js";\n\nexport interface Shapes {\n${shapes}}\n`;
}

function shapeOf(operation: Operation): string {
  const { body, security } = operation;
  const type = `operations[${literal(operation.id)}]`;
  const requests = body ? contents(body.content, `NonNullable<${type}["requestBody"]>`) : [];
  const schemes = [...new Set(security.flat().map(({ scheme }) => scheme))];
  const always = schemes.filter((name) => security.every((all) => all.some(({ scheme }) => scheme === name)));
  const responses = operation.responses.map((response) => `\n      | ${responseOf(response, operation, type)}`);
  return `  ${literal(operation.id)}: {
    parameters: ${type}["parameters"];
    request: ${union(body?.required ? requests : [...requests, NO_BODY])};
    response:${responses.join("")};
    always: ${union(always.map(literal))};
    sometimes: ${union(schemes.filter((name) => !always.includes(name)).map(literal))};
  };\n`;
}

const NO_BODY = "{ body?: undefined; contentType?: undefined }";

/** The first media type is the default, so only the others must be named. */
function contents(content: readonly Media[], holder: string): string[] {
  return content.map(({ type, kind }, place) => {
    const body = kind === "binary" ? "Uint8Array" : `${holder}["content"][${literal(type)}]`;
    return `{ body: ${body}; contentType${place === 0 ? "?" : ""}: ${type.includes("*") ? "string" : literal(type)} }`;
  });
}

function responseOf(response: DeclaredResponse, operation: Operation, type: string): string {
  const { status, content, codes = [], headers = [] } = response;
  const holder = `${type}["responses"][${/^\d+$/.test(status) ? status : literal(status)}]`;
  const code = union([...codes.map(literal), ...(response.open || codes.length === 0 ? ["undefined"] : [])]);
  const fields = headers.map(({ name, required, shape }) => {
    const value = shape === "object" ? "string" : `Exclude<${holder}["headers"][${literal(name)}], null>`;
    return `${literal(name)}${required ? "" : "?"}: ${value}`;
  });
  const members = [
    `status: ${statusOf(status, operation)}`,
    `code: ${code}`,
    `headers: ${fields.length > 0 ? `{ ${fields.join("; ")} }` : "unknown"}`,
    `content: ${content.length > 0 ? union(contents(content, holder)) : NO_BODY}`,
  ];
  return `{ ${members.join("; ")} }`;
}

/** The statuses that `findResponse` gives to this key. */
function statusOf(key: string, { responses }: Operation): string {
  if (/^\d+$/.test(key)) return key;
  const keys = responses.map(({ status }) => status);
  const isFree = (digit: string): boolean => !keys.some((other) => other.startsWith(digit === "2" ? "2" : `${digit}X`));
  const digits = key === "default" ? ["2", "3", "4", "5"].filter(isFree) : [key.charAt(0)];
  return `Exclude<StatusRange<${union(digits)}>, ${union(keys.filter((other) => /^\d+$/.test(other)))}>`;
}
