import { errors } from "../../generated/errors.js";

type Code = "unauthorized" | "insufficient_scope" | "internal";

/** A token or a hook call was not accepted. `internal` means that the keys could not be fetched. */
export class VerificationError extends Error {
  override name = "VerificationError";
  readonly code: Code;
  /** The HTTP status that fits the code. Express's own error handler uses it. */
  readonly status: number;

  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.status = errors[code].status;
  }
}
