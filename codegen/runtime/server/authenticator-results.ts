import type { Response } from "express";
import { isRecord } from "../shared/contract.js";
import { type Answer, isRefusal } from "./handler-answers.js";

export type Meaning = { principal: unknown } | { answer: Answer } | Rejected;

/** `shape` describes a result that might have been meant as a principal. It never quotes one. */
type Rejected = { rejected: true; shape?: string };

/** Only what can be meant as a principal admits. What a slip yields refuses, or throws as the bug that it is. */
export function meaningOf(result: unknown, res: Response): Meaning {
  if (result instanceof Error) throw result;
  if (result === undefined || result === null || result === false || res.headersSent) return { rejected: true };
  const nobody = result === res ? "Express's response" : describeNobody(result);
  if (nobody) return { rejected: true, shape: nobody };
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
  const failed =
    ["status", "statusCode"].find((key) => isStatusFrom(400, result[key])) ??
    VERDICTS.find((key) => result[key] === false);
  return failed ? { rejected: true, shape: `an object with ${failed}: ${result[failed]}` } : { principal: result };
}

/** Where verifiers and parsers say that they have refused. */
const VERDICTS = ["ok", "valid", "isValid", "success"];

/** A query that finds no row, `indexOf` that finds nothing, and `users[token]` for "constructor" or "__proto__". */
function describeNobody(result: unknown): string | undefined {
  if (Array.isArray(result)) return result.length === 0 ? "[]" : undefined;
  if (typeof result === "function") return "a function";
  if (result === Object.prototype) return "Object.prototype";
  return !result || result === -1 ? String(result) || "an empty string" : undefined;
}

const warned = new WeakMap<object, Set<string>>();

/** Tells the developer why, once for each authenticator and shape. The caller gets a plain 401. */
export function explainShape(authenticator: object, scheme: string, shape: string): string {
  const why = `The authenticator of ${scheme} returned ${shape}, which refuses the caller with 401. If that is a user, return { user }. To refuse without this warning, return undefined.`;
  const told = warned.get(authenticator) ?? new Set();
  if (!told.has(why)) console.warn(why);
  warned.set(authenticator, told.add(why));
  return why;
}

function isStatusFrom(lowest: number, status: unknown): status is number {
  return typeof status === "number" && status >= lowest && status <= 599;
}
