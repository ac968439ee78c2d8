// What an answer does to the session.
import type { OperationId } from "../generated/operations.js";
import { type Answer, type Call, REFRESH_HEADER, usesOwnRefreshToken } from "./call.js";
import type { KeyPair } from "./dpop.js";
import type { Session } from "./storage.js";
import { claimsOf, expiryOf, staleAt } from "./tokens.js";

/** After these, the access token still shows a scope that is spent. */
export const SPENDING_OPERATIONS: readonly OperationId[] = ["passkeyRegisterFinish"];

export function endsSession(call: Call, { fields, accepted }: Answer): boolean {
  if (accepted) return call.id === "revokeSession";
  // With a body the call is a redemption, and the refusal may be about the challenge's token.
  return fields.code === "unauthorized" && usesOwnRefreshToken(call) && call.body === undefined;
}

/** The session after a success of `loginFinalize` or `refreshSession`. `now` is on the server's clock. */
export function renewedSession(
  before: Session | undefined,
  { response, fields }: Answer,
  { isLogin, key, now }: { isLogin: boolean; key: KeyPair; now: number },
): Session | undefined {
  const { access_token: accessToken, expires_at: stated } = fields;
  const kept = isLogin ? undefined : before;
  const refreshToken = response.headers.get(REFRESH_HEADER) ?? kept?.refreshToken;
  // The old refresh token is spent even if the body is broken.
  if (typeof accessToken !== "string" || !accessToken) return kept ? { ...kept, refreshToken } : before;
  const { sub } = claimsOf(accessToken);
  const id = kept && (claimsOf(kept.accessToken).sub ?? sub) === sub ? kept.id : crypto.randomUUID();
  return { id, key, refreshToken, accessToken, staleAt: staleAt(expiryOf(accessToken, stated), now) };
}
