// The ways in which a fault spoils a good call.
import { type Claims, peekClaims } from "../lib/jwt.js";
import { isBuiltInStep } from "../rules/names.js";
import type { Attempt } from "./attempt.js";
import { Skipped } from "./stopped.js";

const LONGEST_EXPIRY_SECONDS = 30;
/** The server's clock is known no better. */
const DOUBT_SECONDS = 3;

export type Apply = (attempt: Attempt) => unknown;

/** The token with one more claim under its old signature. */
export function forged(token: string): string {
  const [header, , signature] = token.split(".");
  const claims = Buffer.from(JSON.stringify({ ...peekClaims(token), forged: true })).toString("base64url");
  return [header, claims, signature].join(".");
}

/** Another id of the same form. */
export const sibling = (id: string): string => id.slice(0, -1) + (id.endsWith("0") ? "1" : "0");
export const hoursOn = (attempt: Attempt, hours: number): number => attempt.scene.wire.now() + hours * 3600;

export const set =
  (fields: Partial<Attempt>): Apply =>
  (attempt) =>
    Object.assign(attempt, fields);
export const body =
  (raw: string): Apply =>
  ({ twist }) =>
    Object.assign(twist, { raw });
export const without =
  (header: string): Apply =>
  ({ twist }) =>
    Object.assign(twist.headers, { [header]: undefined });
export const proving =
  (claims: (attempt: Attempt) => Claims): Apply =>
  (attempt) =>
    Object.assign(attempt.twist.proof, { claims: claims(attempt) });
export const claiming =
  (claims: (attempt: Attempt) => Claims): Apply =>
  (attempt) =>
    Object.assign(attempt.claims, claims(attempt));

export async function outwait({ scene: { wire }, challenge }: Attempt): Promise<void> {
  const seconds = Math.ceil(challenge.exp - wire.now());
  if (seconds <= LONGEST_EXPIRY_SECONDS + DOUBT_SECONDS)
    return wire.wait(Math.max(0, seconds) + DOUBT_SECONDS, "A challenge token has to expire");
  throw new Skipped(
    `Give the first step an expiration_duration of ${LONGEST_EXPIRY_SECONDS} s or less to have it tried.`,
  );
}

export function builtInStep({ challenge }: Attempt): Claims {
  const key = challenge.steps.find(isBuiltInStep);
  if (key === undefined) throw new Skipped("The scope has no built-in step after its custom ones.");
  return { key };
}
