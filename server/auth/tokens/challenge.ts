import { z } from "zod";
import type { Clock } from "../../lib/clock.js";
import { Flaw, readClaims, signatureFlaw, signJwt, timeFlaw } from "../../lib/jwt.js";
import { digest } from "../../lib/secrets.js";
import { type Challenge, currentStep, stepsWithProgress } from "../../rules/challenge.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Store } from "../../store/store.js";
import { challenges } from "../../store/tables.js";
import { EXPIRED_EARLY } from "./early-expiry.js";
import type { SigningKeys } from "./signing-keys.js";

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
  pkce_challenge: z.string().optional(),
});
export type ChallengeClaims = z.output<typeof challengeClaims>;

export type ChallengeTokenRefusal = Refusal<"invalid_challenge_token" | "expired_challenge_token">;

function invalid({ text }: Flaw): ChallengeTokenRefusal {
  return refuse("invalid_challenge_token", `The challenge token ${text}.`);
}

export class ChallengeTokens {
  readonly #keys: SigningKeys;
  readonly #clock: Clock;
  readonly #store: Store;

  constructor(keys: SigningKeys, clock: Clock, store: Store) {
    this.#keys = keys;
    this.#clock = clock;
    this.#store = store;
  }

  async sign(challenge: Challenge): Promise<string> {
    return signJwt(await this.#keys.get("challenge"), {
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

  async #signatureFlaw(token: string, challenge: Challenge | undefined): Promise<Flaw | undefined> {
    // The very bytes that we signed last need no signature check.
    if (challenge?.tokenDigest === digest(token)) return undefined;
    const { publicKey, alg } = await this.#keys.get("challenge");
    return signatureFlaw(token, publicKey, alg);
  }

  /** Checks the signature, the kind and the time. Whether the token is spent is a later question. */
  async verify(token: string, kind: "login" | "step-up"): Promise<ChallengeClaims | ChallengeTokenRefusal> {
    const claims = readClaims(token, challengeClaims);
    if (claims instanceof Flaw) return invalid(claims);
    const challenge = await this.#store.get(challenges, claims.challenge_id);
    const flaw = await this.#signatureFlaw(token, challenge);
    if (flaw) return invalid(flaw);
    const found = claims.grant_mode === LOGIN_GRANT_MODE ? "login" : "step-up";
    if (found !== kind) {
      return refuse("invalid_challenge_token", `The challenge token is that of a ${found}, not of a ${kind}.`);
    }
    if (challenge?.expired) return EXPIRED_EARLY;
    const late = timeFlaw(claims, this.#clock.seconds());
    return late ? refuse("expired_challenge_token", `The challenge token ${late.text}.`) : claims;
  }
}
