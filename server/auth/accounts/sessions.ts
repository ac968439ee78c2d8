import { digest, matchesDigest, newId, newOpaqueToken, recordIdOf } from "../../lib/secrets.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { type Store, type Swap, swap } from "../../store/store.js";
import { type Session, sessions } from "../../store/tables.js";

/** Counted from the last refresh. */
const SESSION_SECONDS = 30 * 86_400;

export interface RenewedSession {
  session: Session;
  refreshToken: string;
}

/** The session with a new refresh token and a new lease. Nothing is stored yet. */
export function renewSession(session: Omit<Session, "refreshDigest" | "exp">, now: number): RenewedSession {
  const refreshToken = newOpaqueToken("rft", session.id);
  const grants = session.grants.filter(({ until }) => until > now);
  return {
    session: { ...session, grants, refreshDigest: digest(refreshToken), exp: now + SESSION_SECONDS },
    refreshToken,
  };
}

export function newSession(
  fields: Pick<Session, "userId" | "thumbprint"> & Partial<Session>,
  now: number,
): RenewedSession {
  return renewSession({ id: newId("ses"), grants: [], ...fields }, now);
}

export function swapSession(before: Session | undefined, after: Session): Swap {
  return swap(sessions, after.id, before, after, after.exp * 1000);
}

export async function liveSession(store: Store, id: string): Promise<Session | Refusal<"unauthorized">> {
  const session = await store.get(sessions, id);
  return session ?? refuse("unauthorized", "The session has ended: it was revoked, it expired, or the stub was reset.");
}

export async function sessionOfRefreshToken(store: Store, token: string): Promise<Session | Refusal<"unauthorized">> {
  const session = await store.get(sessions, recordIdOf(token));
  if (!session) return refuse("unauthorized", "The refresh token belongs to no session that is still open.");
  if (matchesDigest(token, session.refreshDigest)) return session;
  return refuse("unauthorized", "The refresh token is not the session's newest; each refresh replaces it.");
}
