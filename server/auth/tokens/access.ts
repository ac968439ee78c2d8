import { randomUUID } from "node:crypto";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import type { Clock } from "../../lib/clock.js";
import { Flaw, MAX_EXP, readClaims, signatureFlaw, signJwt, timeFlaw, withChosenClaims } from "../../lib/jwt.js";
import { limits } from "../../rules/limits.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Grant, Session } from "../../store/tables.js";
import { generationClaim } from "./early-expiry.js";
import type { SigningKeys } from "./signing-keys.js";

const accessClaims = z.object({
  sub: z.string(),
  sid: z.string(),
  jti: z.string(),
  exp: z.number().max(MAX_EXP),
  nbf: z.number().optional(),
  scope: z.string().default(""),
});
export type AccessClaims = z.output<typeof accessClaims>;

export interface IssuedAccessToken {
  access_token: string;
  expires_at: number;
}

interface Terms {
  /** Seconds. Asked each time, since the configuration can be reloaded. */
  ttl: () => number;
  issuer: string | undefined;
}

export class AccessTokens {
  readonly #keys: SigningKeys;
  readonly #clock: Clock;
  readonly #terms: Terms;
  /** Remembers signatures alone. The time is checked on each call, and so is the session, by the caller. */
  #verified: LRUCache<string, AccessClaims> | undefined;

  constructor(keys: SigningKeys, clock: Clock, terms: Terms) {
    this.#keys = keys;
    this.#clock = clock;
    this.#terms = terms;
  }

  /** The token ends with its shortest grant, so that no scope outlives its `granted_for`. */
  async issue(session: Session, otherGrants: Grant[], baseUrl: string): Promise<IssuedAccessToken> {
    const now = this.#clock.seconds();
    const ends = new Map<string, number>();
    for (const { scope, until } of [...session.grants, ...otherGrants]) {
      if (until > (ends.get(scope) ?? now)) ends.set(scope, until);
    }
    const exp = Math.min(now + this.#terms.ttl(), ...ends.values());
    const own = {
      iss: this.#terms.issuer ?? new URL(baseUrl).host,
      sub: session.userId,
      sid: session.id,
      iat: now,
      nbf: now,
      exp,
      jti: randomUUID(),
      scope: [...ends.keys()].join(" "),
      ...generationClaim(session),
    };
    const claims = withChosenClaims(own, session.claims);
    return {
      access_token: await signJwt(await this.#keys.get("access"), claims),
      expires_at: Number.isSafeInteger(claims.exp) ? Number(claims.exp) : exp,
    };
  }

  async verify(token: string): Promise<AccessClaims | Refusal<"unauthorized">> {
    const claims = this.#verified?.get(token) ?? (await this.#verifySignature(token));
    const checked = claims instanceof Flaw ? claims : (timeFlaw(claims, this.#clock.seconds()) ?? claims);
    return checked instanceof Flaw ? refuse("unauthorized", `The access token ${checked.text}.`) : checked;
  }

  async #verifySignature(token: string): Promise<AccessClaims | Flaw> {
    const claims = readClaims(token, accessClaims);
    if (claims instanceof Flaw) return claims;
    const { publicKey, alg } = await this.#keys.get("access");
    const flaw = await signatureFlaw(token, publicKey, alg);
    if (flaw) return flaw;
    this.#verified ??= new LRUCache({ max: limits.cachedEntries });
    this.#verified.set(token, claims);
    return claims;
  }
}
