import { decodeJwt, type JWTPayload } from "jose";

/** A token this close to its end might not survive the way to the app's backend. */
const EXPIRY_MARGIN_MS = 5000;

/** Unverified, and none for what is no JWT: judging a token is the server's job. */
export function claimsOf(token: unknown): JWTPayload {
  try {
    return typeof token === "string" ? decodeJwt(token) : {};
  } catch {
    return {};
  }
}

/** Unix seconds. A token of which neither the answer nor its claims tell counts as expired. */
export function expiryOf(accessToken: string | undefined, stated?: unknown): number {
  return typeof stated === "number" ? stated : (claimsOf(accessToken).exp ?? 0);
}

/** When to replace a token. A brief one gets half its life, or a brief grant would be lost before its first use. */
export function staleAt(expiresAt: number, now: number): number {
  const left = expiresAt * 1000 - now;
  return now + Math.max(left - EXPIRY_MARGIN_MS, left / 2);
}
