import type { PlainAnswer } from "./handler-answers.js";

const STATUS = {
  missing_credential: 401,
  invalid_request: 400,
  unreadable_body: 400,
  body_too_large: 413,
  unsupported_media_type: 415,
  method_not_allowed: 405,
  invalid_response: 500,
  exception: 500,
} as const;

/** Something the skeleton found wrong. Its message quotes neither the body nor a credential. */
export interface Fault<SchemeName extends string = string> {
  kind: keyof typeof STATUS;
  status: number;
  message: string;
  scheme?: SchemeName;
  /** With `missing_credential`: one was sent, but its authenticator did not accept it. */
  rejected?: boolean;
  /** For the developer, not the caller: what was thrown, or why an authenticator's result refused. */
  cause?: unknown;
}

export function fault(
  kind: Fault["kind"],
  message: string,
  more?: Pick<Fault, "scheme" | "rejected" | "cause">,
): Fault {
  return { kind, status: STATUS[kind], message, ...more };
}

export function answerByDefault({ kind, status, message, rejected, cause }: Fault): PlainAnswer {
  if (status < 500) return { status, body: { code: rejected ? "invalid_credential" : kind, message }, reason: message };
  // With no `onFault`, nothing else would show a bug in a handler.
  console.error(message, cause ?? "");
  return { status, body: { code: kind, message: "The server failed to answer." }, reason: message };
}
