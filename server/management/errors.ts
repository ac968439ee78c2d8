// The management API's errors are `{ code, status, message }`, where the skeleton would send the code alone.
import { type ErrorCode, errors } from "../../generated/management/errors.js";
import { type Fault, undeclared } from "../../generated/management/server.js";
import { internalError } from "../http/faults.js";
import { plainLine } from "../lib/text.js";
import type { Refusal } from "../rules/refusal.js";

const STATUS_WORDS = {
  400: "bad_request",
  401: "unauthorized",
  403: "forbidden",
  404: "not_found",
  409: "conflict",
  500: "internal",
} as const;

export interface ErrorAnswer {
  status: number;
  body: { code: string; status: string; message: string };
  reason: string;
}

export function errorAnswer(code: ErrorCode, reason: string): ErrorAnswer {
  const { status } = errors[code];
  return { status, body: { code, status: STATUS_WORDS[status], message: plainLine(reason) }, reason };
}

/** As `refuse`, with this API's body. The code stays in the type, and the skeleton checks the body against the spec. */
export function fail<Code extends ErrorCode>(code: Code, reason: string): Refusal<Code> {
  const { status, body } = errorAnswer(code, reason);
  return { ...undeclared(status, body, { reason }), refused: code };
}

function isErrorCode(text: string): text is ErrorCode {
  return Object.hasOwn(errors, text);
}

export function plannedError(code: string, reason: string): Refusal<ErrorCode> | undefined {
  return isErrorCode(code) ? fail(code, reason) : undefined;
}

export function answerFault({ kind, status, message, cause }: Fault): ErrorAnswer {
  if (status >= 500) return errorAnswer("internal", internalError(cause ?? message).reason);
  if (kind !== "method_not_allowed") return errorAnswer("invalid_request", message);
  return { status, body: { code: kind, status: "bad_request", message }, reason: message };
}
