import type { Request } from "express";
import { recordSingleUse } from "../../auth/accounts/scopes.js";
import {
  endSessions,
  isCurrent,
  renewSession,
  SESSION_ENDED,
  sessionOfRefreshToken,
  swapSession,
} from "../../auth/accounts/sessions.js";
import type { ProofRefusal } from "../../auth/dpop/verify.js";
import { planRedemption } from "../../auth/stepup/grants.js";
import type { Stub } from "../../auth/stub.js";
import { clearCookie } from "../../http/cookies.js";
import { exchangeOf } from "../../http/exchange.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import type { Session } from "../../store/tables.js";
import { type Principals, type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { sessionReply } from "./session-reply.js";

type Credentials = Partial<Principals> & Pick<Principals, "dpopProof">;

/** The header wins, because a browser may still hold the cookie of an earlier run. */
function refreshTokenOf(credentials: Credentials): string {
  return credentials.refreshTokenHeader ?? credentials.refreshTokenCookie ?? "";
}

async function authenticateSession(
  stub: Stub,
  req: Request,
  credentials: Credentials,
): Promise<Session | ProofRefusal | Refusal<"unauthorized" | "use_dpop_nonce">> {
  const session = await sessionOfRefreshToken(stub.store, refreshTokenOf(credentials));
  if (isRefusal(session)) return session;
  exchangeOf(req).userId = session.userId;
  const proof = await verifyRequestProof(stub, req, credentials.dpopProof);
  if (isRefusal(proof)) return proof;
  return stub.proofs.checkNonce(proof) ?? (await stub.proofs.admitForSession(proof, session)) ?? session;
}

export function sessionHandlers(stub: Stub): Pick<StubHandlers, "refreshSession" | "revokeSession"> {
  return {
    async refreshSession({ body, credentials, req, res }) {
      const authenticated = await authenticateSession(stub, req, credentials);
      if (isRefusal(authenticated)) return authenticated;
      const exchange = exchangeOf(req);

      return untilSettled(async () => {
        const session = await sessionOfRefreshToken(stub.store, refreshTokenOf(credentials));
        if (isRefusal(session)) return session;
        const profile = await stub.users.profile(session.userId);
        if (!isCurrent(session, profile)) return SESSION_ENDED;
        const token = body?.step_up_token;
        const redemption = token === undefined ? undefined : await planRedemption(stub, token, session, profile);
        if (isRefusal(redemption)) return redemption;

        const grants = redemption?.sessionGrants ?? session.grants;
        const renewed = renewSession({ ...session, grants }, stub.clock.seconds());
        const otherGrants = redemption ? [...profile.grants, redemption.grant] : profile.grants;
        const accessToken = await stub.accessTokens.issue(renewed.session, otherGrants, exchange.baseUrl);
        const swaps = [swapSession(session, renewed.session), ...(redemption?.swaps ?? [])];
        if (redemption?.singleUse) swaps.push(...recordSingleUse(redemption.grant.scope, accessToken));
        if (!(await stub.store.commit(swaps))) return CONFLICT;
        if (redemption) exchange.detail = `Granted ${redemption.grant.scope}.`;
        return sessionReply(stub, res, renewed, accessToken);
      });
    },

    async revokeSession({ credentials, req, res }) {
      const authenticated = await authenticateSession(stub, req, credentials);
      if (isRefusal(authenticated)) return authenticated;
      const gone = await endSessions(stub.store, [authenticated.id], authenticated.id);
      if (gone) return gone;
      clearCookie(res, "refreshTokenCookie", stub.config.app_id);
      return { status: 204 };
    },
  };
}
