import type { Request, Response } from "express";

/** A declared error, by its code. It is sent as `{ code, type }`; `reason` goes to `onSend` only. */
export interface Refusal<Code extends string = string> {
  refused: Code;
  reason: string;
  headers?: Record<string, string>;
}

export function isRefusal<T>(value: T): value is Extract<T, Refusal> {
  return typeof value === "object" && value !== null && "refused" in value && typeof value.refused === "string";
}

type HeaderItem = string | number | boolean;
export type HeaderValue = HeaderItem | readonly HeaderItem[] | undefined;

export interface PlainAnswer {
  status: number;
  body?: unknown;
  contentType?: string;
  headers?: Record<string, HeaderValue>;
  reason?: string;
}

export type Answer<Code extends string = string> = Refusal<Code> | PlainAnswer;

/**
 * Answers with a status, a content type or a body that the spec omits. What the spec does declare is still checked.
 * It is typed as a refusal, so a handler, an authenticator and a hook may all return it.
 *
 * @example
 * return order ? { status: 200, body: order } : undeclared(404, { detail: "No such order." });
 */
export function undeclared(
  status: number,
  body?: unknown,
  { contentType, headers = {}, reason = `The answer is ${status}.` }: UndeclaredOptions = {},
): Refusal<never> {
  const answer: PlainAnswer = { status, body, ...(contentType !== undefined && { contentType }) };
  // No spec has this code, and `never` is what fits the codes of every operation.
  const refusal = { refused: "(undeclared)" as never, reason, headers, [UNDECLARED]: answer };
  return refusal;
}

export interface UndeclaredOptions {
  contentType?: string;
  headers?: Record<string, string>;
  reason?: string;
}

const UNDECLARED = Symbol.for("undeclared answer");

export function undeclaredIn(answer: Answer): PlainAnswer | undefined {
  return Reflect.get(answer, UNDECLARED);
}

export interface Call<Id extends string = string> {
  operationId: Id;
  req: Request;
  res: Response;
}

/** A call that may have matched no operation: a known path with another method. */
export type AnyCall<Id extends string = string> = Omit<Call, "operationId"> & { operationId?: Id };

export interface Sent {
  status: number;
  code?: string;
  reason?: string;
}
