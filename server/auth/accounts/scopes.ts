// The scopes that the service itself asks for. One grant may be on many tokens, so it is the grant that is spent.
import { digest } from "../../lib/secrets.js";
import { PASSKEY_SCOPE, PASSWORD_SCOPE } from "../../rules/names.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { type Swap, swap } from "../../store/store.js";
import { type Profile, type Session, singleUseGrants } from "../../store/tables.js";
import type { Stub } from "../stub.js";
import type { AccessClaims, IssuedAccessToken } from "../tokens/access.js";
import { isCurrent, liveSession, SESSION_ENDED, swapSession, withoutScope } from "./sessions.js";
import { swapProfile } from "./users.js";

export interface Caller {
  accessToken: string;
  claims: AccessClaims;
  session: Session;
}

export interface HeldScope {
  profile: Profile;
  /** Neither the session nor the user has a grant of it, but only this token. */
  singleUse: boolean;
  /** Ends every grant of the scope that the caller has, and changes the profile in the same step. */
  spend(change: Partial<Profile>): Swap[];
}

/** Makes a `single-use` grant of one of these scopes spendable. Any other needs no record. */
export function recordSingleUse(scope: string, { access_token, expires_at }: IssuedAccessToken): Swap[] {
  if (scope !== PASSKEY_SCOPE && scope !== PASSWORD_SCOPE) return [];
  return [swap(singleUseGrants, digest(access_token), undefined, scope, Math.max(1, expires_at) * 1000)];
}

export function checkTokenScope(claims: AccessClaims, scope: string): Refusal<"insufficient_scope"> | undefined {
  if (claims.scope.split(" ").includes(scope)) return undefined;
  return refuse("insufficient_scope", `The access token lacks the scope ${scope}; step up to it first.`);
}

/** Refuses unless the token has the scope, and a grant of it still stands. */
export async function heldScope(
  { store, users, clock }: Pick<Stub, "store" | "users" | "clock">,
  caller: Caller,
  scope: string,
): Promise<HeldScope | Refusal<"insufficient_scope" | "unauthorized">> {
  const session = checkTokenScope(caller.claims, scope) ?? (await liveSession(store, caller.session.id));
  if (isRefusal(session)) return session;
  const tokenId = digest(caller.accessToken);
  const [profile, recorded] = await Promise.all([users.profile(session.userId), store.get(singleUseGrants, tokenId)]);
  if (!isCurrent(session, profile)) return SESSION_ENDED;
  const now = clock.seconds();
  const lasting = [...session.grants, ...profile.grants].some((grant) => grant.scope === scope && grant.until > now);
  const own = recorded === scope;
  if (!lasting && !own) {
    const reason = session.claims?.scope
      ? `A chosen scope claim is no grant of ${scope}; give it to createSession in scopes.`
      : `The grant of ${scope} was spent or has ended; step up to it again.`;
    return refuse("insufficient_scope", reason);
  }
  return {
    profile,
    singleUse: !lasting,
    spend: (change) => [
      ...(own ? [swap(singleUseGrants, tokenId, recorded, undefined)] : []),
      swapSession(session, { ...session, grants: withoutScope(session.grants, scope) }),
      swapProfile(session.userId, profile, { ...change, grants: withoutScope(profile.grants, scope) }),
    ],
  };
}
