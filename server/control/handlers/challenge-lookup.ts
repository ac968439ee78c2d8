import type { Stub } from "../../auth/stub.js";
import { peekClaims, peekText } from "../../lib/jwt.js";
import { quote } from "../../lib/text.js";
import { type Challenge, currentStep } from "../../rules/challenge.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { challengesByUser } from "../../store/indexes.js";
import { challenges, journal, recentChallengeIds } from "../../store/tables.js";

interface Position {
  userId: string;
  challengeId: string;
  key: string;
}

/** A reference is a challenge's id, or any of its tokens. */
function idOf(reference: string): string {
  return peekText(reference, "challenge_id") || reference;
}

function noSuchChallenge(id: string): Refusal<"not_found"> {
  return refuse("not_found", `No challenge has the id ${quote(id)}; it may have expired.`);
}

function isLive(challenge: Challenge | undefined): challenge is Challenge {
  return challenge !== undefined && !challenge.expired;
}

export async function findChallenge(stub: Stub, reference: string): Promise<Challenge | Refusal<"not_found">> {
  const id = idOf(reference);
  const challenge = await stub.store.get(challenges, id);
  return isLive(challenge) ? challenge : noSuchChallenge(id);
}

export async function recentChallenges(stub: Stub): Promise<Challenge[]> {
  const ids = await stub.store.read(recentChallengeIds);
  return (await Promise.all(ids.map((id) => stub.store.get(challenges, id)))).filter(isLive);
}

/** All of them, however many others have been started since. Those too old to be recent come first. */
export async function challengesOf(stub: Stub, userId: string): Promise<Challenge[]> {
  const [found, ids] = await Promise.all([
    stub.store.find(challengesByUser, userId),
    stub.store.read(recentChallengeIds),
  ]);
  const own = [...found.values()].filter(isLive);
  return own.sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
}

/** Where a challenge stands, or stood. The record goes when it expires, but its token and the journal still tell. */
export async function positionOf(stub: Stub, reference: string): Promise<Position | Refusal<"not_found">> {
  const challengeId = idOf(reference);
  const challenge = await stub.store.get(challenges, challengeId);
  if (challenge) return { userId: challenge.userId, challengeId, key: currentStep(challenge) };
  const { sub, current_step, exp } = peekClaims(reference) ?? {};
  const ended = typeof exp === "number" && exp <= stub.clock.seconds();
  if (ended && typeof sub === "string" && typeof current_step === "string") {
    return { userId: sub, challengeId, key: current_step };
  }
  const { user_id, step } =
    (await stub.store.read(journal)).findLast((entry) => entry.challenge_id === challengeId) ?? {};
  return user_id && step ? { userId: user_id, challengeId, key: step } : noSuchChallenge(challengeId);
}
