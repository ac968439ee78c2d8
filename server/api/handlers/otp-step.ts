// The part of the OTP routes that serves a verify_sms or verify_email step.
import type { Request } from "express";
import type { Reply } from "../../../generated/server.js";
import type { components } from "../../../generated/types.js";
import { liveSession } from "../../auth/accounts/sessions.js";
import { NO_PROOF, type Proof } from "../../auth/dpop/verify.js";
import { NOT_CONFIGURED, unspentChallenge } from "../../auth/stepup/challenges.js";
import { checkCode, checkOtpTurn, recipientOf, sendCode } from "../../auth/stepup/otp.js";
import type { Stub } from "../../auth/stub.js";
import type { ChallengeClaims, ChallengeTokenRefusal } from "../../auth/tokens/challenge.js";
import { exchangeOf } from "../../http/exchange.js";
import { peekText } from "../../lib/jwt.js";
import { digest, newOpaqueToken } from "../../lib/secrets.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, untilSettled } from "../../store/store.js";
import type { SentOtp, Session } from "../../store/tables.js";
import { admitStepProofs, type DeviceHeaders } from "../authenticate.js";
import { noteProgress } from "./progress.js";

export interface FirstCode {
  sent: SentOtp;
  ticket: string;
  /** When the ticket ends, in Unix seconds. */
  exp: number;
}

/** These calls have no bearer, so the challenge token names the session. */
async function authenticateChallenge(
  stub: Stub,
  req: Request,
  token: string,
): Promise<
  { claims: ChallengeClaims; session: Session } | ChallengeTokenRefusal | Refusal<"not_configured" | "unauthorized">
> {
  // Whose configuration counts is read ahead of the signature, which the next line checks.
  if (!(await stub.stepUps.of(peekText(token, "sub")))) return NOT_CONFIGURED;
  const claims = await stub.challengeTokens.verify(token, "step-up");
  if (isRefusal(claims)) return claims;
  exchangeOf(req).userId = claims.sub;
  const session = await liveSession(stub.store, claims.sid);
  return isRefusal(session) ? session : { claims, session };
}

export async function sendStepCode(
  stub: Stub,
  req: Request,
  token: string,
): Promise<FirstCode | Conflict | Extract<Reply<"otpSend">, Refusal>> {
  const caller = await authenticateChallenge(stub, req, token);
  if (isRefusal(caller)) return caller;
  const challenge = await unspentChallenge(stub, caller.claims);
  if (isRefusal(challenge)) return challenge;
  const to = checkOtpTurn(challenge) ?? (await recipientOf(stub.users, challenge));
  if (isRefusal(to)) return to;
  const ticket = newOpaqueToken("otp", challenge.id);
  const sent = await sendCode(stub, challenge, { ticketDigest: digest(ticket), to });
  return sent === CONFLICT ? sent : { sent, ticket, exp: challenge.exp };
}

export async function checkStepCode(
  stub: Stub,
  req: Request,
  call: { body: components["schemas"]["OtpCheckRequest"]; headers: DeviceHeaders; ticket: string; proof?: Proof },
): Promise<Reply<"otpCheck">> {
  const { body, headers, ticket, proof } = call;
  if (!proof) return NO_PROOF;
  const caller = await authenticateChallenge(stub, req, body.challenge_token);
  if (isRefusal(caller)) return caller;
  const notAdmitted = await admitStepProofs(stub, req, { ...caller, token: body.challenge_token, proof, headers });
  if (notAdmitted) return notAdmitted;

  return untilSettled(async () => {
    const challenge = await unspentChallenge(stub, caller.claims);
    if (isRefusal(challenge)) return challenge;
    const issued = await checkCode(stub, challenge, { ticket, code: body.code });
    if (issued === CONFLICT || isRefusal(issued)) return issued;
    noteProgress(req, issued);
    return { status: 200, body: issued.body } as const;
  });
}
