import { digest, matchesDigest, newId, newOpaqueToken, recordIdOf } from "../../lib/secrets.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { sessionsByUser } from "../../store/indexes.js";
import { CONFLICT, type Store, type Swap, swap, untilSettled } from "../../store/store.js";
import { expiredSessions, type Grant, type Profile, profiles, type Session, sessions } from "../../store/tables.js";

/** Counted from the last refresh. */
const SESSION_SECONDS = 30 * 86_400;
const OWNER_KEPT_MS = 3_600_000;

export const SESSION_ENDED = refuse(
  "unauthorized",
  "The session has ended: it was revoked, it expired, its user was deleted or made inactive, or the stub was reset.",
);

export interface RenewedSession {
  session: Session;
  refreshToken: string;
}

/** When it began or was last refreshed, in Unix seconds. */
export function lastSeen({ exp }: Pick<Session, "exp">): number {
  return exp - SESSION_SECONDS;
}

/** A session that was stored without this counts from the earliest moment known. */
export function createdAt(session: Pick<Session, "createdAt" | "exp">): number {
  return session.createdAt ?? lastSeen(session);
}

/** Grants that last as long as their session. */
export function untilRevoked(scopes: string[]): Grant[] {
  return scopes.map((scope) => ({ scope, until: Number.MAX_SAFE_INTEGER }));
}

export function withoutScope(grants: Grant[], scope: string | undefined): Grant[] {
  return grants.filter((grant) => grant.scope !== scope);
}

/** The session with a new refresh token and a new lease. Nothing is stored yet. */
export function renewSession(session: Omit<Session, "refreshDigest">, now: number): RenewedSession {
  const refreshToken = newOpaqueToken("rft", session.id);
  const grants = session.grants.filter(({ until }) => until > now);
  const lease = { createdAt: createdAt(session), refreshDigest: digest(refreshToken), exp: now + SESSION_SECONDS };
  return { session: { ...session, grants, ...lease }, refreshToken };
}

export function newSession(
  fields: Pick<Session, "userId" | "thumbprint"> & Partial<Session>,
  now: number,
): RenewedSession {
  return renewSession({ id: newId("ses"), grants: [], exp: now + SESSION_SECONDS, ...fields }, now);
}

export function swapSession(before: Session | undefined, after: Session): Swap {
  return swap(sessions, after.id, before, after, after.exp * 1000);
}

/** A call that writes a profile for a session asks this of the very profile that it replaces. */
export function isCurrent(session: Session, profile: Profile | undefined): boolean {
  return session.round === profile?.sessionRound;
}

/** With the user whom a token names, both records are read in one round trip. */
export async function openSession(store: Store, id: string, named?: string): Promise<Session | undefined> {
  const early = named === undefined ? undefined : store.get(profiles, named);
  const [session, ofNamed] = await Promise.all([store.get(sessions, id), early]);
  if (!session) return undefined;
  const profile = session.userId === named ? ofNamed : await store.get(profiles, session.userId);
  return isCurrent(session, profile) ? session : undefined;
}

export async function liveSession(
  store: Store,
  id: string,
  named?: string,
): Promise<Session | Refusal<"unauthorized">> {
  return (await openSession(store, id, named)) ?? SESSION_ENDED;
}

export async function sessionOfRefreshToken(store: Store, token: string): Promise<Session | Refusal<"unauthorized">> {
  const session = await openSession(store, recordIdOf(token));
  if (!session) return refuse("unauthorized", "The refresh token belongs to no session that is still open.");
  if (matchesDigest(token, session.refreshDigest)) return session;
  return refuse("unauthorized", "The refresh token is not the session's newest; each refresh replaces it.");
}

/**
 * Newest first, in an order that holds from page to page. `known` is one that the caller has read: it counts even if
 * the control API of an older replica has just made it, which no index shows.
 */
export async function sessionsOf(store: Store, userId: string, known?: Session): Promise<Session[]> {
  const found = await store.find(sessionsByUser, userId);
  if (known && !found.has(known.id)) found.set(known.id, known);
  const profile = await store.get(profiles, userId);
  const open = [...found.values()].filter((session) => isCurrent(session, profile));
  return open.sort((a, b) => createdAt(b) - createdAt(a) || (a.id < b.id ? -1 : 1));
}

/** Ends a session from outside. The calls that its client still makes go to its user's journal. */
export function sessionRemoval(session: Session, now: number): Swap[] {
  return [
    swap(sessions, session.id, session, undefined),
    swap(expiredSessions, session.id, undefined, session.userId, now + OWNER_KEPT_MS),
  ];
}

/**
 * One by one, so that refreshes neither save a session nor starve the call. Each end needs the caller's own session,
 * which goes last: of two that revoke each other, one stays.
 */
export async function endSessions(
  store: Store,
  ids: string[],
  ownId: string,
): Promise<Refusal<"unauthorized"> | undefined> {
  for (const id of ids.toSorted((a, b) => Number(a === ownId) - Number(b === ownId))) {
    const ended = await untilSettled(async () => {
      const [own, target] = await Promise.all([liveSession(store, ownId), store.get(sessions, id)]);
      if (isRefusal(own)) return own;
      const stillOpen = id === ownId ? [] : [swapSession(own, own)];
      return (await store.commit([swap(sessions, id, target, undefined), ...stillOpen])) || CONFLICT;
    });
    if (isRefusal(ended)) return ended;
  }
  return undefined;
}
