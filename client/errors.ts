import type { ErrorCode } from "../generated/errors.js";

export interface Refused {
  ok: false;
  status: number;
  code: ErrorCode;
  response: Response;
}

/** The service refused a call with one of the spec's errors. */
export class ApiError extends Error {
  override name = "ApiError";
  readonly status: number;
  readonly code: ErrorCode;
  /** Why, in a sentence. Only the stub gives one. */
  readonly reason: string | undefined;
  /** Seconds to wait, after `rate_limited`. */
  readonly retryAfter: number | undefined;

  constructor({ status, code, response }: Refused) {
    const reason = response.headers.get("X-Stub-Reason") ?? undefined;
    super(`${status} ${code}${reason ? `: ${reason}` : ""}`);
    this.status = status;
    this.code = code;
    this.reason = reason;
    const retryAfter = response.headers.get("Retry-After") ?? "";
    this.retryAfter = /^\d+$/.test(retryAfter) ? Number(retryAfter) : undefined;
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

/** The success, or else an `ApiError`. */
export function succeeded<Result extends { ok: true } | Refused>(result: Result): Extract<Result, { ok: true }>;
export function succeeded(result: { ok: true } | Refused): { ok: true } {
  if (result.ok) return result;
  throw new ApiError(result);
}
