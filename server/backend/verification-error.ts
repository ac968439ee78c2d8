import { errors } from "../../generated/errors.js";
import { messageOf, plainLine } from "../lib/text.js";

type Code = "unauthorized" | "insufficient_scope" | "internal";

/** RFC 6750, section 3.1. */
const BEARER_CHALLENGES = {
  unauthorized: 'Bearer error="invalid_token"',
  insufficient_scope: 'Bearer error="insufficient_scope"',
  internal: undefined,
};

/**
 * A token or a hook call was not accepted. `internal` means that the keys or the grant store failed.
 *
 * @example
 * if (error instanceof VerificationError) return new Response(null, { status: error.status, headers: error.headers });
 */
export class VerificationError extends Error {
  override name = "VerificationError";
  readonly code: Code;
  /** The HTTP status that fits the code. Express's own error handler uses it, and `headers` too. */
  readonly status: number;
  /** `WWW-Authenticate`, for a 401 or a 403. */
  readonly headers: Record<string, string>;

  constructor(code: Code, message: string, options?: { cause?: unknown; wwwAuthenticate?: string }) {
    super(message, options);
    this.code = code;
    this.status = errors[code].status;
    const challenge = options?.wwwAuthenticate ?? BEARER_CHALLENGES[code];
    this.headers = challenge ? { "WWW-Authenticate": challenge } : {};
  }
}

/** Whatever goes wrong in `verify` is the sender's fault, unless it is a `VerificationError` already. */
export async function accept<T>(subject: string, verify: () => Promise<T>): Promise<T> {
  try {
    return await verify();
  } catch (cause) {
    if (cause instanceof VerificationError) throw cause;
    throw new VerificationError("unauthorized", `${subject} is not valid: ${plainLine(messageOf(cause))}`, { cause });
  }
}
