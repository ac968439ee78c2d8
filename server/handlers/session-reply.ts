import type { Response } from "express";
import { nonceHeader } from "../dpop/admit.js";
import { setCookie } from "../http/cookies.js";
import type { RenewedSession } from "../state/sessions.js";
import type { Stub } from "../stub.js";
import type { IssuedAccessToken } from "../tokens/access.js";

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
    ...(stub.config.dpop.require_nonce ? nonceHeader(stub) : {}),
  };
  return { status: 200, body, headers };
}
