// Tokens that the control API expired ahead of their `exp`. The marks are on records that a call reads anyway.
import { peekClaims } from "../../lib/jwt.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Session } from "../../store/tables.js";

export const EXPIRED_EARLY = refuse("expired_challenge_token", "The challenge was expired through the control API.");

/** How many of its session's expiries a token comes after. Its `iat` cannot tell, least of all on a frozen clock. */
export function generationClaim({ tokenExpiries }: Session): { stub_generation: number } | undefined {
  return tokenExpiries && { stub_generation: tokenExpiries.length };
}

export function checkEarlyExpiry(
  { tokenExpiries }: Session,
  accessToken: string,
  claims: { jti: string; scope: string },
): Refusal<"unauthorized"> | undefined {
  if (!tokenExpiries) return undefined;
  const generation = peekClaims(accessToken)?.stub_generation;
  const expiry = tokenExpiries
    .slice(typeof generation === "number" ? generation : 0)
    .find(({ jti = claims.jti, scope }) => jti === claims.jti && (!scope || claims.scope.split(" ").includes(scope)));
  if (!expiry) return undefined;
  const what = expiry.scope ? `The access token's grant of ${expiry.scope}` : "The access token";
  return refuse("unauthorized", `${what} was expired through the control API.`);
}
