// One write to the profile ends a user's sessions. Their records are cleared away after it, as they count for nothing.
import { isCurrent, openSession, sessionRemoval } from "../auth/accounts/sessions.js";
import type { Stub } from "../auth/stub.js";
import { digest } from "../lib/secrets.js";
import { challengesByUser, sessionsByUser } from "../store/indexes.js";
import { CONFLICT, type Store, type Swap, swap, untilSettled } from "../store/store.js";
import { challenges, codeRounds, type Profile } from "../store/tables.js";

export function endingSessions({ sessionRound = 0 }: Profile): Partial<Profile> {
  return { sessionRound: sessionRound + 1 };
}

export function endingSessionsAndLogins(profile: Profile): Partial<Profile> {
  return { ...endingSessions(profile), loginRound: (profile.loginRound ?? 0) + 1 };
}

/** A login by code may have begun before its identifier had an owner, so it is ended by the identifier. */
export function endingCodes(store: Store, values: string[]): Promise<Swap[]> {
  const nextRound = async (key: string): Promise<Swap> => {
    const round = await store.get(codeRounds, key);
    return swap(codeRounds, key, round, (round ?? 0) + 1);
  };
  return Promise.all([...new Set(values)].map((value) => nextRound(digest(value))));
}

/** A replica of an earlier release knows no rounds, and goes by these records alone. */
export async function clearEndedSessions({ store, users, clock }: Stub, userId: string): Promise<void> {
  await untilSettled(async () => {
    const found = [...(await store.find(sessionsByUser, userId)).values()];
    const profile = await users.profile(userId);
    const ended = found.filter((session) => !isCurrent(session, profile));
    return (await store.commit(ended.flatMap((session) => sessionRemoval(session, clock.now())))) || CONFLICT;
  });
}

/** No client can use them, but the control API would show them as those of the next user with this id. */
export async function clearChallenges({ store }: Stub, userId: string): Promise<void> {
  await untilSettled(async () => {
    const found = [...(await store.find(challengesByUser, userId)).values()];
    const swaps = [];
    for (const challenge of found) {
      if (!(await openSession(store, challenge.sessionId)))
        swaps.push(swap(challenges, challenge.id, challenge, undefined));
    }
    return (await store.commit(swaps)) || CONFLICT;
  });
}
