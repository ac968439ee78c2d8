// Puts what goes wrong before or around a handler into the contract's terms.
import type { Request } from "express";
import { errors } from "../../generated/errors.js";
import type { SecurityScheme } from "../../generated/operations.js";
import type { Fault } from "../../generated/server.js";
import { NO_PROOF } from "../auth/dpop/verify.js";
import { messageOf, quote } from "../lib/text.js";
import { type Refusal, refuse } from "../rules/refusal.js";
import { StoreError } from "../store/store.js";
import { pathOf } from "./exchange.js";

/** An answer for a request that is no operation of a spec, in the same form as the contract's errors. */
export interface PlainError {
  status: number;
  body: { code: string; type: string };
  reason: string;
}

const NO_REFRESH_TOKEN = refuse("unauthorized", "The request has no refresh token, in its header or its cookie.");
const NO_OTP_TICKET = refuse(
  "unauthorized",
  "The request has no ticket from sending a code, in its header or its cookie. The cookie is Secure, so a client that relies on it, as the mobile SDKs do, needs --https.",
);

const MISSING: Record<SecurityScheme, Refusal> = {
  accessTokenAuth: refuse(
    "unauthorized",
    "The request has no Authorization header with the Bearer scheme and a token.",
  ),
  dpopProof: NO_PROOF,
  refreshTokenHeader: NO_REFRESH_TOKEN,
  refreshTokenCookie: NO_REFRESH_TOKEN,
  otpTicketHeader: NO_OTP_TICKET,
  otpTicketCookie: NO_OTP_TICKET,
};

const OUT_OF_SCOPE: [RegExp, string][] = [
  [/\/login\/oauth\b/, "Login by OAuth"],
  [/\/login\/saml\b/, "Login by SAML"],
  [/\/session\/migration\b/, "Session migration"],
];

export function internalError(cause: unknown): Refusal<"internal"> {
  if (cause instanceof StoreError) return refuse("internal", cause.message);
  return refuse("internal", `The stub has a bug: ${messageOf(cause)}`);
}

export function toPlainError({ refused, reason }: Refusal): PlainError {
  const { status, type } = errors[refused];
  return { status, body: { code: refused, type }, reason };
}

export function notFound(req: Request): PlainError {
  const subject = OUT_OF_SCOPE.find(([pattern]) => pattern.test(pathOf(req)))?.[1];
  const reason = subject
    ? `${subject} is out of scope for this stub, as it needs an outside party.`
    : `No operation has the path ${quote(pathOf(req))}.`;
  return { status: 404, body: { code: "not_found", type: "not_found" }, reason };
}

/** The faults that mean the same on the main API and the control API. */
export function answerRequestFault(fault: Omit<Fault, "scheme">): Refusal<"bad_request" | "internal"> | PlainError {
  switch (fault.kind) {
    case "method_not_allowed":
      return {
        status: fault.status,
        body: { code: "method_not_allowed", type: "bad_request" },
        reason: fault.message,
      };
    case "exception":
      return internalError(fault.cause);
    case "invalid_response":
      return internalError(fault.message);
    default:
      return refuse("bad_request", fault.message);
  }
}

export function answerFault(fault: Fault): Refusal | PlainError {
  return fault.kind === "missing_credential" && fault.scheme ? MISSING[fault.scheme] : answerRequestFault(fault);
}
