import type { Request } from "express";
import type { Authenticators, Handlers } from "../../generated/server.js";
import { liveSession } from "../auth/accounts/sessions.js";
import { type Proof, type ProofRefusal, verifyProof } from "../auth/dpop/verify.js";
import type { Stub } from "../auth/stub.js";
import type { AccessClaims } from "../auth/tokens/access.js";
import { checkEarlyExpiry } from "../auth/tokens/early-expiry.js";
import { exchangeOf, pathOf } from "../http/exchange.js";
import { isRefusal } from "../rules/refusal.js";
import type { Session } from "../store/tables.js";

export interface Caller {
  accessToken: string;
  claims: AccessClaims;
  session: Session;
}

/**
 * Only the bearer is verified ahead of the handler. The others reach it as text: a proof's checks are
 * interleaved with those of the body's tokens, and the opaque tokens are read in the step that spends them.
 */
export interface Principals {
  accessTokenAuth: Caller;
  dpopProof: string;
  refreshTokenHeader: string;
  refreshTokenCookie: string;
  otpTicketHeader: string;
  otpTicketCookie: string;
}

export type StubHandlers = Handlers<Principals>;

export function authenticators(stub: Stub): Authenticators<Principals> {
  const asText = (credential: string): string => credential;
  return {
    async accessTokenAuth(accessToken, { req }) {
      const claims = await stub.accessTokens.verify(accessToken);
      if (isRefusal(claims)) return claims;
      const session = await liveSession(stub.store, claims.sid);
      if (isRefusal(session)) return session;
      exchangeOf(req).userId = session.userId;
      return checkEarlyExpiry(session, accessToken, claims) ?? { accessToken, claims, session };
    },
    dpopProof: asText,
    refreshTokenHeader: asText,
    refreshTokenCookie: asText,
    otpTicketHeader: asText,
    otpTicketCookie: asText,
  };
}

export function verifyRequestProof(
  stub: Stub,
  req: Request,
  proof: string,
  caller?: Caller,
): Promise<Proof | ProofRefusal> {
  return verifyProof(proof, {
    method: req.method,
    url: exchangeOf(req).baseUrl + pathOf(req),
    now: stub.clock.seconds(),
    accessToken: caller?.accessToken,
    requireAth: stub.config.dpop.require_ath,
  });
}
