// Puts what goes wrong before or around a handler into the contract's terms.
import type { Request } from "express";
import { errors } from "../../generated/errors.js";
import type { SecurityScheme } from "../../generated/operations.js";
import type { AnyCall, Fault } from "../../generated/server.js";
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
  "The request has no ticket from sending a code, in its header or its cookie.",
);

const MISSING: Record<SecurityScheme, Refusal> = {
  accessTokenAuth: refuse(
    "unauthorized",
    "The request has no Authorization header with the Bearer scheme and a token.",
  ),
  dpopProof: refuse("invalid_dpop_proof", "The request has no DPoP header."),
  refreshTokenHeader: NO_REFRESH_TOKEN,
  refreshTokenCookie: NO_REFRESH_TOKEN,
  otpTicketHeader: NO_OTP_TICKET,
  otpTicketCookie: NO_OTP_TICKET,
};

const OUT_OF_SCOPE: [RegExp, string][] = [
  [/\/login\/oauth\b/, "Login by OAuth"],
  [/\/login\/saml\b/, "Login by SAML"],
  [/\/login\/passkey\b/, "Login by passkey"],
  [/\/session\/migration\b/, "Session migration"],
  [/\/session\/(?:me|password)\//, "Account management"],
];

function outOfScope(subject: string): string {
  return `${subject} is out of scope for this stub, which serves password login and step-up.`;
}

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
  const reason = subject ? outOfScope(subject) : `No operation has the path ${quote(pathOf(req))}.`;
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

/** Prelude's SDKs log in by OTP on the routes of an OTP step, but with no challenge token. */
function isOtpLogin({ operationId, req }: AnyCall): boolean {
  const field = operationId === "otpSend" ? "identifier" : operationId === "otpCheck" ? "code" : undefined;
  return field !== undefined && req.body?.[field] !== undefined && req.body.challenge_token === undefined;
}

export function answerFault(fault: Fault, call: AnyCall): Refusal | PlainError {
  const refusal =
    fault.kind === "missing_credential" && fault.scheme ? MISSING[fault.scheme] : answerRequestFault(fault);
  if (fault.status >= 500 || !isOtpLogin(call)) return refusal;
  return { ...refusal, reason: `${outOfScope("Login by OTP")} A step-up sends its challenge_token.` };
}
