import type { AnyCall, Fault } from "../../generated/server.js";
import { type Refusal, refuse } from "../rules/refusal.js";

/** The few requests against the schema for which Prelude has another code than `bad_request`. */
export function specialRefusal({ kind, message }: Fault, { operationId, req }: AnyCall): Refusal | undefined {
  if (kind !== "invalid_request") return undefined;
  if (operationId === "listSessions") {
    const parameter = /\b(?:limit|offset)\b/.exec(message)?.[0];
    if (parameter)
      return refuse(parameter === "limit" ? "invalid_pagination_limit" : "invalid_pagination_offset", message);
  }
  const hasAssertion = typeof req.body?.login_token === "string" && req.body.assertion !== undefined;
  return operationId === "passkeyLoginFinish" && hasAssertion ? refuse("unauthorized", message) : undefined;
}
