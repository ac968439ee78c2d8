// Judges an answer by the contract, with a validator of its own and none of the stub's.
import { Ajv2020, type ValidateFunction } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { contract } from "../../generated/contract.js";
import type { OperationId } from "../../generated/operations.js";
import {
  type DeclaredResponse,
  findMedia,
  findResponse,
  isSuccess,
  type Schema,
} from "../../generated/runtime/shared/contract.js";

const ajv = formats.default(new Ajv2020({ strict: false, validateSchema: false, allErrors: true }));
const validators = new Map<Schema, ValidateFunction>();

function responsesOf(id: OperationId): DeclaredResponse[] {
  return contract.operations.find((operation) => operation.id === id)?.responses ?? [];
}

/** How the spec says that an operation succeeds, as "200", or fails with this code, as "409 token_reused". */
export function declaredOutcome(id: OperationId, code?: string): string {
  const fits = ({ status, codes }: DeclaredResponse): boolean =>
    code === undefined ? isSuccess(Number(status)) : codes?.includes(code) === true;
  return [responsesOf(id).find(fits)?.status, code].join(" ").trim();
}

function schemaProblem(label: string, value: unknown, schema: Schema = true): string | undefined {
  const validate =
    validators.get(schema) ?? ajv.compile({ allOf: [schema], components: { schemas: contract.schemas } });
  validators.set(schema, validate);
  if (validate(value)) return undefined;
  // Among alternatives, each but one objects to the code, which says nothing.
  const errors = validate.errors ?? [];
  const error = errors.find(({ instancePath }) => instancePath !== "/code") ?? errors[0];
  return `${label}${error?.instancePath} ${error?.message}`;
}

export interface Received {
  status: number;
  headers: Headers;
  text: string;
  /** `undefined` if the text is not JSON. */
  json: unknown;
}

/** How an answer departs from the spec, if it does. No value of the answer is quoted. */
export function specProblem(id: OperationId, { status, headers, text, json }: Received): string | undefined {
  const declared = findResponse(responsesOf(id), status);
  if (!declared) return headers.has("Location") ? "a redirect, which is not followed" : "the status is not declared";
  for (const { name, required, schema } of declared.headers ?? []) {
    const value = headers.get(name);
    const problem = value === null ? required && `${name} is missing` : schemaProblem(name, value, schema);
    if (problem) return problem;
  }
  if (declared.content.length === 0) return text === "" ? undefined : "no body is declared";
  if (json === undefined) return "the body is not JSON";
  const media = findMedia(declared.content, headers.get("Content-Type") ?? "");
  if (!media) return "the content type is not declared";
  if (declared.codes && !declared.open && !declared.codes.includes(Object(json).code)) {
    return "the code is not declared for this status";
  }
  return schemaProblem("body", json, media.schema);
}
