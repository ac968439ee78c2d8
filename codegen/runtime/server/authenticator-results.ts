import type { Response } from "express";
import { isRecord } from "../shared/contract.js";
import { type Answer, isRefusal } from "./handler-answers.js";

export type Meaning = { principal: unknown } | { answer: Answer } | "rejected";

/** Only what can be meant as a principal admits. What a slip yields refuses, or throws as the bug that it is. */
export function meaningOf(result: unknown, res: Response): Meaning {
  if (result instanceof Error) throw result;
  // `return res.status(401)` gives the response.
  if (isNobody(result) || result === res || res.headersSent) return "rejected";
  if (isRefusal<unknown>(result)) return { answer: result };
  if (!isRecord(result)) return { principal: result };
  if ("refused" in result && (result.refused || result.refused === undefined)) {
    throw new TypeError("An authenticator's `refused` must be an error code. For a status, return { status: 403 }.");
  }
  const { status } = result;
  const keys = Object.keys(result);
  const isAnswer =
    keys.includes("status") && keys.every((key) => /^(status|body|headers|contentType|reason)$/.test(key));
  if (isAnswer && isStatusFrom(300, status)) return { answer: { ...result, status } };
  // Anything richer, such as the Response of a failed lookup, is not meant for the caller.
  const hasFailed = isStatusFrom(400, status) || isStatusFrom(400, result.statusCode);
  return hasFailed || VERDICTS.some((key) => result[key] === false) ? "rejected" : { principal: result };
}

/** Where verifiers and parsers say that they have refused. */
const VERDICTS = ["ok", "valid", "isValid", "success"];

/** Also a query that finds no row, `indexOf` that finds nothing, and `users[token]` for "constructor" or "__proto__". */
function isNobody(result: unknown): boolean {
  if (Array.isArray(result)) return result.length === 0;
  return !result || result === -1 || typeof result === "function" || result === Object.prototype;
}

function isStatusFrom(lowest: number, status: unknown): status is number {
  return typeof status === "number" && status >= lowest && status <= 599;
}
