// A login and a step share the routes of one-time codes. The body or the ticket tells which one a call is for.
import type { Request } from "express";
import type { Reply } from "../../../generated/server.js";
import type { components } from "../../../generated/types.js";
import { STALE_TICKET } from "../../auth/accounts/codes.js";
import { liveSession } from "../../auth/accounts/sessions.js";
import { checkLoginCode, loginOfTicket, newOtpLogin, sendLoginCode, userOfLogin } from "../../auth/login/otp.js";
import { challengeOfTicket, checkRecipient, sendCode } from "../../auth/stepup/otp.js";
import type { Stub } from "../../auth/stub.js";
import { setCookie } from "../../http/cookies.js";
import { exchangeOf } from "../../http/exchange.js";
import { digest, newOpaqueToken } from "../../lib/secrets.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, untilSettled } from "../../store/store.js";
import type { SentOtp } from "../../store/tables.js";
import { type Principals, type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { checkStepCode, type FirstCode, sendStepCode } from "./otp-step.js";

type Schemas = components["schemas"];

function ticketOf(credentials: Partial<Principals>): string {
  return credentials.otpTicketHeader ?? credentials.otpTicketCookie ?? "";
}

function noteCode(req: Request, { code, to, user_id }: SentOtp): void {
  Object.assign(exchangeOf(req), { userId: user_id, detail: `A code was sent to ${to}.`, otpCode: code });
}

function isForStep<Body extends { challenge_token?: string }>(body: Body): body is Body & { challenge_token: string } {
  return body.challenge_token !== undefined;
}

async function beginLogin(
  stub: Stub,
  body: Schemas["OtpLoginRequest"],
): Promise<FirstCode | Conflict | Extract<Reply<"otpSend">, Refusal>> {
  const begun = await newOtpLogin(stub, body);
  if (isRefusal(begun)) return begun;
  const { login, digits } = begun;
  const ticket = newOpaqueToken("otp", login.id);
  const sent = await sendLoginCode(stub, login, { ticketDigest: digest(ticket), digits });
  return sent === CONFLICT ? sent : { sent, ticket, exp: login.exp };
}

async function resend(stub: Stub, ticket: string): Promise<SentOtp | Conflict | Refusal<"unauthorized">> {
  const login = await loginOfTicket(stub.store, ticket);
  if (login) {
    const user = await userOfLogin(stub, login);
    if (isRefusal(user)) return user;
    return sendLoginCode(stub, login, { ticketDigest: login.otp.ticketDigest, digits: login.otp.code.length });
  }
  const waiting = await challengeOfTicket(stub.store, ticket);
  if (isRefusal(waiting)) return waiting;
  const { challenge, otp } = waiting;
  const session = await liveSession(stub.store, challenge.sessionId);
  if (isRefusal(session)) return session;
  return (await checkRecipient(stub.users, challenge, otp)) ?? sendCode(stub, challenge, otp);
}

async function endLogin(stub: Stub, req: Request, ticket: string, code: string): Promise<Reply<"otpCheck"> | Conflict> {
  const login = await loginOfTicket(stub.store, ticket);
  if (!login) {
    if (isRefusal(await challengeOfTicket(stub.store, ticket))) return STALE_TICKET;
    return refuse("bad_request", "The ticket is that of a step, so send the challenge_token beside the code.");
  }
  const exchange = exchangeOf(req);
  exchange.userId = login.userId;
  const checked = await checkLoginCode(stub, login, code);
  if (checked === CONFLICT || isRefusal(checked)) return checked;
  exchange.userId = checked.userId;
  exchange.detail = `The login's code is right${checked.isNew ? `, and ${login.identifier.value} is a new user` : ""}.`;
  return { status: 200, body: checked.body };
}

export function otpHandlers(stub: Stub): Pick<StubHandlers, "otpSend" | "otpRetry" | "otpCheck"> {
  return {
    async otpSend({ body, req, res }) {
      const first = await untilSettled(async () =>
        isForStep(body) ? sendStepCode(stub, req, body.challenge_token) : beginLogin(stub, body),
      );
      if (isRefusal(first)) return first;
      noteCode(req, first.sent);
      setCookie(res, "otpTicketCookie", stub.config.app_id, first.ticket, first.exp - stub.clock.seconds());
      return { status: 204, headers: { "X-Verification-Token": first.ticket } };
    },

    async otpRetry({ credentials, req }) {
      const sent = await untilSettled(() => resend(stub, ticketOf(credentials)));
      if (isRefusal(sent)) return sent;
      noteCode(req, sent);
      return { status: 204 };
    },

    async otpCheck({ body, headers, credentials, req }) {
      const ticket = ticketOf(credentials);
      const { dpopProof } = credentials;
      const proof = dpopProof === undefined ? undefined : await verifyRequestProof(stub, req, dpopProof);
      if (isRefusal(proof)) return proof;
      if (isForStep(body)) return checkStepCode(stub, req, { body, headers, ticket, proof });
      if (headers["Prelude-Device-Proof"] !== undefined) {
        return refuse("invalid_device_proof", "A login's device proof belongs on /login/finalize, not on this call.");
      }
      const replayed = proof && (await stub.proofs.admitOnce(proof));
      return replayed ?? untilSettled(() => endLogin(stub, req, ticket, body.code));
    },
  };
}
