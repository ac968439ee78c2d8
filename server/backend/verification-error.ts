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
 * A token or a hook call was not accepted. `internal` means that the keys, the grant store or the runtime failed.
 *
 * @example
 * if (error instanceof VerificationError) return error.toResponse();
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

  /** The answer to send: `{ code, type, message }`. The cause of a 500 is not for the caller, and is logged instead. */
  toResponse(): Response {
    const body = bodyOf(this.code === "internal" ? concealed(this) : this);
    const headers = { "Content-Type": "application/json", ...this.headers };
    return new Response(JSON.stringify(body), { status: this.status, headers });
  }
}

/** Logs the cause of a 500, which may name the backend's own hosts, and gives an error that the caller may see. */
export function concealed(cause: unknown): VerificationError {
  console.error(cause);
  return new VerificationError("internal", "The check could not be made", { cause });
}

export function bodyOf({ code, message }: VerificationError): object {
  return { code, type: errors[code].type, message };
}

/** What is wrong with a token or a hook call. It continues the sentence "… is not valid:". */
export class Invalid extends Error {}

/** Only what `verify` finds `Invalid` is the sender's fault. Whatever else goes wrong is ours or the runtime's. */
export async function accept<T>(subject: string, verify: () => Promise<T>): Promise<T> {
  try {
    return await verify();
  } catch (error) {
    if (error instanceof VerificationError) throw error;
    const problem = plainLine(messageOf(error));
    throw error instanceof Invalid
      ? new VerificationError("unauthorized", `${subject} is not valid: ${problem}`, { cause: error.cause ?? error })
      : new VerificationError("internal", `${subject} could not be checked: ${problem}`, { cause: error });
  }
}
