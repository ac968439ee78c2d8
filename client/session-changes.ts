// What an answer does to the session.
import type { OperationId } from "../generated/operations.js";
import { type Answer, type Call, REFRESH_HEADER, usesOwnRefreshToken } from "./call.js";
import type { KeyPair } from "./dpop.js";
import type { Session } from "./storage.js";
import { claimsOf, expiryOf, staleAt } from "./tokens.js";

/** After these, the access token still shows a scope that is spent. */
const SPENDING_OPERATIONS: readonly OperationId[] = ["passkeyRegisterFinish", "changePassword"];

/** What becomes of the session once a call with the bearer of `used` has succeeded. Undefined if nothing does. */
export function changeAfter(
  { id, request }: Call,
  used: Session,
): ((session: Session) => Session | undefined) | undefined {
  if (SPENDING_OPERATIONS.includes(id)) {
    return (session) => (session.accessToken === used.accessToken ? { ...session, staleAt: 0 } : session);
  }
  if (id !== "revokeSessions") return undefined;
  const query = new URL(request.url).searchParams;
  const target = query.get("target");
  const isOwn = target === "session" ? query.get("session_id") === claimsOf(used.accessToken).sid : target !== "others";
  return (session) => (isOwn && session.id === used.id ? undefined : session);
}

export function endsSession(call: Call, { fields, accepted }: Answer): boolean {
  if (accepted) return call.id === "revokeSession";
  // With a body the call is a redemption, and the refusal may be about the challenge's token.
  return fields.code === "unauthorized" && usesOwnRefreshToken(call) && call.body === undefined;
}

/** In memory, a refused refresh keeps the tokens for another try, since a test may have planned that one refusal. */
export function endedSession({ id }: Call, before: Session | undefined, persist: boolean): Session | undefined {
  return before && id === "refreshSession" && !persist ? { ...before, staleAt: 0, refused: true } : undefined;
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
