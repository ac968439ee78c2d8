import type { OperationId } from "../../generated/operations.js";
import { peekClaims } from "../lib/jwt.js";
import { declaredOutcome } from "./spec-check.js";

export interface Answer {
  operation: OperationId;
  status: number;
  /** As "200" or "409 token_reused". Fit to print. */
  outcome: string;
  /** How it departs from the spec. Fit to print. */
  problem: string | undefined;
  body: Record<string, unknown>;
  headers: Headers;
}

/** A call that only prepares a case did not go as it does on the stub. */
export class Unexpected extends Error {
  override name = "Unexpected";
  readonly answer: Answer;

  constructor(answer: Answer, detail: string | undefined = answer.problem) {
    super(`${answer.operation} answered ${answer.outcome}${detail ? ` (${detail})` : ""}.`);
    this.answer = answer;
  }
}

export function succeeded(answer: Answer): Answer {
  if (answer.outcome !== declaredOutcome(answer.operation)) throw new Unexpected(answer);
  return answer;
}

export function isJwt(token: unknown): token is string {
  return typeof token === "string" && /^[\w.=-]+$/.test(token) && peekClaims(token) !== undefined;
}

/** A token from the body of a success. */
export function tokenIn(answer: Answer, field: "challenge_token" | "access_token"): string {
  const token = succeeded(answer).body[field];
  if (isJwt(token)) return token;
  throw new Unexpected(answer, answer.problem ?? `its ${field} is no JWT`);
}
