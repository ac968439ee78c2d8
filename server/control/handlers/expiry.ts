// "Expire now": what a move of the clock would do, to one user's records alone.
import { openSession, sessionRemoval, sessionsOf, swapSession, withoutScope } from "../../auth/accounts/sessions.js";
import { swapProfile } from "../../auth/accounts/users.js";
import { swapChallenge } from "../../auth/stepup/challenges.js";
import type { Stub } from "../../auth/stub.js";
import { quote } from "../../lib/text.js";
import type { Challenge } from "../../rules/challenge.js";
import { limits } from "../../rules/limits.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { otpLoginsByUser } from "../../store/indexes.js";
import { CONFLICT, type Store, type Swap, swap, untilSettled } from "../../store/store.js";
import { type Grant, otpLogins, type Session, type TokenExpiry } from "../../store/tables.js";
import { challengesOf, findChallenge } from "./challenge-lookup.js";
import type { ControlHandlers } from "./types.js";
import { checkUser } from "./users.js";

type NotFound = Refusal<"not_found">;

/** Expiring nothing is refused, since the test would go on to prove nothing. */
function atLeastOne<Item>(found: Item[], what: string, userId: string): Item[] | NotFound {
  return found.length > 0 ? found : refuse("not_found", `The user ${quote(userId)} has no ${what}.`);
}

async function findSessions(
  stub: Stub,
  target: { session_id?: string; user_id?: string },
): Promise<Session[] | NotFound> {
  const { session_id = "", user_id } = target;
  if (user_id !== undefined) {
    return (
      (await checkUser(stub, user_id)) ?? atLeastOne(await sessionsOf(stub.store, user_id), "open session", user_id)
    );
  }
  const session = await openSession(stub.store, session_id);
  return session ? [session] : refuse("not_found", `No open session has the id ${quote(session_id)}.`);
}

async function findChallenges(
  stub: Stub,
  target: { challenge?: string; user_id?: string },
): Promise<Challenge[] | NotFound> {
  const { challenge = "", user_id } = target;
  if (user_id !== undefined) {
    const open = (await challengesOf(stub, user_id)).filter(({ tokenId }) => tokenId !== undefined);
    return (await checkUser(stub, user_id)) ?? atLeastOne(open, "challenge under way", user_id);
  }
  const found = await findChallenge(stub, challenge);
  return isRefusal(found) ? found : [found];
}

/** A login that waits for its code has a challenge's id in the inbox. Time ends it by deleting it. */
async function endLogins(store: Store, target: { challenge?: string; user_id?: string }): Promise<Swap[]> {
  const { challenge = "", user_id } = target;
  const found =
    user_id === undefined
      ? [await store.get(otpLogins, challenge)]
      : [...(await store.find(otpLoginsByUser, user_id)).values()];
  return found.flatMap((login) => (login ? [swap(otpLogins, login.id, login, undefined)] : []));
}

function endTokens(found: Session[], expiry: TokenExpiry): Swap[] | Refusal<"conflict"> {
  if (found.some(({ tokenExpiries = [] }) => tokenExpiries.length >= limits.expiriesPerSession)) {
    return refuse("conflict", `A session's tokens were expired ${limits.expiriesPerSession} times; start a new one.`);
  }
  return found.map((session) => {
    const tokenExpiries = [...(session.tokenExpiries ?? []), expiry];
    return swapSession(session, { ...session, tokenExpiries, grants: withoutScope(session.grants, expiry.scope) });
  });
}

/** A single-use grant lives in its access token alone, so all that can be caught is a scope that is not the user's. */
async function mayHold(stub: Stub, userId: string, scope: string, kept: Grant[]): Promise<boolean> {
  const allowed = (await stub.stepUps.of(userId))?.allowed_scopes ?? [];
  return [...kept, ...allowed, ...(await challengesOf(stub, userId))].some((each) => each.scope === scope);
}

export function expiryHandlers(
  stub: Stub,
): Pick<ControlHandlers, "expireChallenge" | "expireAccessToken" | "expireGrant" | "expireSession"> {
  function apply<Code extends string>(
    plan: () => Promise<Swap[] | Refusal<Code>>,
  ): Promise<{ status: 204 } | Refusal<Code>> {
    return untilSettled(async () => {
      const swaps = await plan();
      if (!Array.isArray(swaps)) return swaps;
      return (await stub.store.commit(swaps)) ? ({ status: 204 } as const) : CONFLICT;
    });
  }

  return {
    expireChallenge: ({ body }) =>
      apply(async () => {
        const [found, logins] = await Promise.all([findChallenges(stub, body), endLogins(stub.store, body)]);
        if (isRefusal(found)) return logins.length > 0 ? logins : found;
        return [...logins, ...found.map((each) => swapChallenge(each, { ...each, expired: true, otp: undefined }))];
      }),

    expireAccessToken: ({ body: { access_token, ...target } }) =>
      apply<"bad_request" | "not_found" | "conflict">(async () => {
        const claims = access_token === undefined ? undefined : await stub.accessTokens.verify(access_token);
        if (isRefusal(claims)) return refuse("bad_request", claims.reason);
        const found = await findSessions(stub, claims ? { session_id: claims.sid } : target);
        return isRefusal(found) ? found : endTokens(found, { jti: claims?.jti });
      }),

    expireGrant: ({ body: { user_id, scope, session_id } }) =>
      apply<"not_found" | "conflict">(async () => {
        const noUser = await checkUser(stub, user_id);
        if (noUser) return noUser;
        const [all, profile] = await Promise.all([sessionsOf(stub.store, user_id), stub.users.profile(user_id)]);
        const named = session_id === undefined ? all : all.filter(({ id }) => id === session_id);
        if (session_id !== undefined && named.length === 0) {
          return refuse("not_found", `The user ${quote(user_id)} has no open session ${quote(session_id)}.`);
        }
        const now = stub.clock.seconds();
        const found = profile.grants.some((grant) => grant.scope === scope && grant.until > now) ? all : named;
        const kept = [profile, ...found].flatMap(({ grants }) => grants);
        if (!(await mayHold(stub, user_id, scope, kept))) {
          return refuse("not_found", `The user ${quote(user_id)} has no grant of ${quote(scope)}.`);
        }
        const swaps = endTokens(found, { scope });
        if (isRefusal(swaps)) return swaps;
        return [...swaps, swapProfile(user_id, profile, { grants: withoutScope(profile.grants, scope) })];
      }),

    expireSession: ({ body }) =>
      apply(async () => {
        const found = await findSessions(stub, body);
        if (isRefusal(found)) return found;
        return found.flatMap((session) => sessionRemoval(session, stub.clock.now()));
      }),
  };
}
