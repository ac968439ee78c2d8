import type { Response } from "express";
import type { RenewedSession } from "../../auth/accounts/sessions.js";
import type { Stub } from "../../auth/stub.js";
import type { IssuedAccessToken } from "../../auth/tokens/access.js";
import { setCookie } from "../../http/cookies.js";

interface SessionReply {
  status: 200;
  body: IssuedAccessToken;
  headers: { "X-Refresh-Token": string; "X-Refresh-Token-Expires-At": string; "DPoP-Nonce"?: string };
}

/** The answer of both finalize and refresh. It sets the cookie, so call it only after the commit. */
export function sessionReply(
  stub: Stub,
  res: Response,
  { session, refreshToken }: RenewedSession,
  body: IssuedAccessToken,
): SessionReply {
  setCookie(res, "refreshTokenCookie", stub.config.app_id, refreshToken, session.exp - stub.clock.seconds());
  const headers = {
    "X-Refresh-Token": refreshToken,
    "X-Refresh-Token-Expires-At": new Date(session.exp * 1000).toISOString(),
    ...(stub.config.dpop.require_nonce ? stub.proofs.nonceHeader() : {}),
  };
  return { status: 200, body, headers };
}
