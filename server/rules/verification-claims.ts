import { COMPLETED } from "./names.js";

/** What the app's backend signs to finish a custom step. */
export type VerificationClaims = {
  sub: string;
  challenge_id: string;
  key: string;
  status: string;
  jti: string;
  iat: number;
  nbf: number;
  exp: number;
};

/** The claims that say "this user passed this step of this challenge", good for five minutes from `now` (seconds). */
export function passingClaims(
  step: { userId: string; challengeId: string; key: string },
  now: number,
): VerificationClaims {
  const { userId: sub, challengeId: challenge_id, key } = step;
  return { sub, challenge_id, key, status: COMPLETED, jti: crypto.randomUUID(), iat: now, nbf: now, exp: now + 300 };
}
