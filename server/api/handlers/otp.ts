import type { Request } from "express";
import { liveSession } from "../../auth/accounts/sessions.js";
import { NOT_CONFIGURED, unspentChallenge } from "../../auth/stepup/challenges.js";
import { challengeOfTicket, checkCode, checkOtpTurn, recipientOf, sendCode } from "../../auth/stepup/otp.js";
import type { Stub } from "../../auth/stub.js";
import type { ChallengeClaims, ChallengeTokenRefusal } from "../../auth/tokens/challenge.js";
import { setCookie } from "../../http/cookies.js";
import { exchangeOf } from "../../http/exchange.js";
import { peekClaims } from "../../lib/jwt.js";
import { digest, newOpaqueToken } from "../../lib/secrets.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import type { SentOtp, Session } from "../../store/tables.js";
import { type Principals, type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { noteProgress } from "./progress.js";

function ticketOf(credentials: Partial<Principals>): string {
  return credentials.otpTicketHeader ?? credentials.otpTicketCookie ?? "";
}

function noteCode(req: Request, { code, to, user_id }: SentOtp): void {
  Object.assign(exchangeOf(req), { userId: user_id, detail: `A code was sent to ${to}.`, otpCode: code });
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
  if (!(await stub.stepUps.of(String(peekClaims(token)?.sub)))) return NOT_CONFIGURED;
  const claims = await stub.challengeTokens.verify(token, "step-up");
  if (isRefusal(claims)) return claims;
  exchangeOf(req).userId = claims.sub;
  const session = await liveSession(stub.store, claims.sid);
  return isRefusal(session) ? session : { claims, session };
}

export function otpHandlers(stub: Stub): Pick<StubHandlers, "otpSend" | "otpRetry" | "otpCheck"> {
  return {
    async otpSend({ body, req, res }) {
      const caller = await authenticateChallenge(stub, req, body.challenge_token);
      if (isRefusal(caller)) return caller;
      return untilSettled(async () => {
        const challenge = await unspentChallenge(stub, caller.claims);
        if (isRefusal(challenge)) return challenge;
        const to = checkOtpTurn(challenge) ?? (await recipientOf(stub.users, challenge));
        if (isRefusal(to)) return to;
        const ticket = newOpaqueToken("otp", challenge.id);
        const sent = await sendCode(stub, challenge, { ticketDigest: digest(ticket), to });
        if (sent === CONFLICT) return sent;
        noteCode(req, sent);
        setCookie(res, "otpTicketCookie", stub.config.app_id, ticket, challenge.exp - stub.clock.seconds());
        return { status: 204, headers: { "X-Verification-Token": ticket } } as const;
      });
    },

    otpRetry: ({ credentials, req }) =>
      untilSettled(async () => {
        const waiting = await challengeOfTicket(stub.store, ticketOf(credentials));
        if (isRefusal(waiting)) return waiting;
        const session = await liveSession(stub.store, waiting.challenge.sessionId);
        if (isRefusal(session)) return session;
        const sent = await sendCode(stub, waiting.challenge, waiting.otp);
        if (sent === CONFLICT) return sent;
        noteCode(req, sent);
        return { status: 204 } as const;
      }),

    async otpCheck({ body, credentials, req }) {
      const proof = await verifyRequestProof(stub, req, credentials.dpopProof);
      if (isRefusal(proof)) return proof;
      const caller = await authenticateChallenge(stub, req, body.challenge_token);
      if (isRefusal(caller)) return caller;
      const { claims, session } = caller;
      const { warnings } = exchangeOf(req);
      const notAdmitted = await stub.proofs.admitForStep(proof, { session, challengeJti: claims.jti, warnings });
      if (notAdmitted) return notAdmitted;

      return untilSettled(async () => {
        const challenge = await unspentChallenge(stub, claims);
        if (isRefusal(challenge)) return challenge;
        const issued = await checkCode(stub, challenge, { ticket: ticketOf(credentials), code: body.code });
        if (issued === CONFLICT || isRefusal(issued)) return issued;
        noteProgress(req, issued);
        return { status: 200, body: issued.body } as const;
      });
    },
  };
}
