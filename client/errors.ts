import type { ErrorCode } from "../generated/errors.js";
import type { OperationId } from "../generated/operations.js";
import { retryAfterOf, UnexpectedResponseError } from "../generated/runtime/client/read-response.js";
import { isRecord } from "../generated/runtime/shared/contract.js";

export interface Refused {
  ok: false;
  status: number;
  code: ErrorCode;
  response: Response;
}

/**
 * The service refused a call with one of the spec's errors. Any other refusal is an
 * `UnexpectedResponseError`, which has `status`, `code` and `retryAfter` too.
 *
 * @example
 * catch (error) { if (error instanceof ApiError && error.code === "bad_check_code") askAgain(); }
 */
export class ApiError extends Error {
  override name = "ApiError";
  readonly status: number;
  readonly code: ErrorCode;
  /** Why, in a sentence. Prelude gives none. */
  readonly reason: string | undefined;
  /** Seconds to wait, from `Retry-After`. */
  readonly retryAfter: number | undefined;

  constructor({ status, code, response }: Refused, reason = response.headers.get("X-Stub-Reason") ?? undefined) {
    super(`${status} ${code}${reason ? `: ${reason}` : ""}`);
    this.status = status;
    this.code = code;
    this.reason = reason;
    this.retryAfter = retryAfterOf(response);
  }
}

/** The app's configuration or its hook answered `block`. */
export class StepUpBlockedError extends Error {
  override name = "StepUpBlockedError";
  readonly scope: string;

  constructor(scope: string) {
    super(`The step-up to ${scope} was blocked.`);
    this.scope = scope;
  }
}

/** What the service tells a first visitor. It is not asked, because a cookie may have outlived its key. */
export function noSession(): ApiError {
  const refusal = { ok: false, status: 401, code: "unauthorized", response: new Response() } as const;
  return new ApiError(refusal, "The client has no session. Sign in first.");
}

/** By the code alone, as Prelude's SDKs go. */
export function isUnauthorized(error: unknown): boolean {
  return (error instanceof ApiError || error instanceof UnexpectedResponseError) && error.code === "unauthorized";
}

interface Answered<Data> {
  ok: true;
  data: Data;
  response: Response;
}

/** The body of a success that has the fields which the client goes on with. Anything else is thrown. */
export function dataOf<Data>(
  id: OperationId,
  result: Answered<Data> | Refused,
  ...fields: (keyof Data & string)[]
): Data {
  if (!result.ok) throw new ApiError(result);
  const { data, response } = result;
  const isUsable = (field: string, value: unknown): boolean =>
    field.endsWith("_token") ? typeof value === "string" && value !== "" : value != null;
  const missing = fields.find((field) => !isRecord(data) || !isUsable(field, data[field]));
  if (missing) throw new UnexpectedResponseError(id, ` with no ${missing}.`, response, data);
  return data;
}
