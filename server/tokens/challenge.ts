import { z } from "zod";
import { type Refusal, refuse } from "../refusal.js";
import { digest } from "../secrets.js";
import { challenges } from "../state/tables.js";
import { type Challenge, currentStep, stepsWithProgress } from "../stepup/rules.js";
import type { Stub } from "../stub.js";
import { Flaw, readClaims, signatureFlaw, signJwt, timeFlaw } from "./jwt.js";

/** The `grant_mode` of the token that a login gives, which shares its key with those of a step-up. */
export const LOGIN_GRANT_MODE = "session-start";

const challengeClaims = z.object({
  sub: z.string(),
  /** Empty in a login's token, which comes before any session. */
  sid: z.string().default(""),
  challenge_id: z.string(),
  jti: z.string(),
  exp: z.number(),
  grant_mode: z.string(),
});
export type ChallengeClaims = z.output<typeof challengeClaims>;

export type ChallengeTokenRefusal = Refusal<"invalid_challenge_token" | "expired_challenge_token">;

export async function signChallengeToken(stub: Stub, challenge: Challenge): Promise<string> {
  return signJwt(await stub.keys.get("challenge"), {
    sub: challenge.userId,
    sid: challenge.sessionId,
    challenge_id: challenge.id,
    jti: challenge.tokenId,
    exp: challenge.exp,
    current_step: currentStep(challenge),
    scope_requested: challenge.scope,
    grant_mode: challenge.grantMode,
    metadata: challenge.metadata,
    steps: stepsWithProgress(challenge),
  });
}

async function authenticClaims(stub: Stub, token: string): Promise<ChallengeClaims | Flaw> {
  const claims = readClaims(token, challengeClaims);
  if (claims instanceof Flaw) return claims;
  // The very bytes that we signed last need no signature check.
  const challenge = await stub.store.get(challenges, claims.challenge_id);
  if (challenge?.tokenDigest === digest(token)) return claims;
  const { publicKey, alg } = await stub.keys.get("challenge");
  return (await signatureFlaw(token, publicKey, alg)) ?? claims;
}

/** Checks the signature, the kind and the time. Whether the token is spent is a later question. */
export async function verifyChallengeToken(
  stub: Stub,
  token: string,
  kind: "login" | "step-up",
): Promise<ChallengeClaims | ChallengeTokenRefusal> {
  const claims = await authenticClaims(stub, token);
  if (claims instanceof Flaw) return refuse("invalid_challenge_token", `The challenge token ${claims.text}.`);
  const found = claims.grant_mode === LOGIN_GRANT_MODE ? "login" : "step-up";
  if (found !== kind) {
    return refuse("invalid_challenge_token", `The challenge token is that of a ${found}, not of a ${kind}.`);
  }
  const late = timeFlaw(claims, stub.clock.seconds());
  return late ? refuse("expired_challenge_token", `The challenge token ${late.text}.`) : claims;
}
