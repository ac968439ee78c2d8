// Checked without zod, which alone would outweigh the rest of the light package.
import { isRecord } from "../lib/arguments.js";
import type { Claims } from "../lib/sign-claims.js";
import { Invalid } from "./verification-error.js";

export type AccessTokenClaims = {
  [claim: string]: unknown;
  sub: string;
  sid: string;
  exp: number;
  /** The scopes, with spaces between. Empty if the token has none. */
  scope: string;
};

export type ChallengeTokenClaims = {
  [claim: string]: unknown;
  sub: string;
  sid: string;
  exp: number;
  challenge_id: string;
  current_step: string;
  scope_requested: string;
  metadata?: Record<string, string> | undefined;
};

function unusable(name: string): Invalid {
  return new Invalid(`it has no usable ${name}`);
}

export function textClaim(claims: Claims, name: string): string {
  const value = claims[name];
  if (typeof value !== "string" || value === "") throw unusable(name);
  return value;
}

function isTextRecord(value: unknown): value is Record<string, string> {
  return isRecord(value) && Object.values(value).every((member) => typeof member === "string");
}

function sessionClaims(claims: Claims): { sub: string; sid: string; exp: number } {
  const { exp } = claims;
  if (typeof exp !== "number" || !Number.isFinite(exp)) throw unusable("exp");
  return { sub: textClaim(claims, "sub"), sid: textClaim(claims, "sid"), exp };
}

export function accessTokenClaims(claims: Claims): AccessTokenClaims {
  const { scope = "" } = claims;
  if (typeof scope !== "string") throw unusable("scope");
  return Object.assign(claims, sessionClaims(claims), { scope });
}

export function challengeTokenClaims({ metadata = null, ...claims }: Claims): ChallengeTokenClaims {
  if (metadata !== null && !isTextRecord(metadata)) throw unusable("metadata");
  return {
    ...claims,
    ...sessionClaims(claims),
    challenge_id: textClaim(claims, "challenge_id"),
    current_step: textClaim(claims, "current_step"),
    scope_requested: textClaim(claims, "scope_requested"),
    ...(metadata && { metadata }),
  };
}
