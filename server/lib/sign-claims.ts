// The part of `jwt.ts` that the backend helpers share, and that so needs nothing of Node.
import type { CompactJWSHeaderParameters, CryptoKey } from "jose";
import { CompactSign } from "jose/jws/compact/sign";
import { utf8 } from "./bytes.js";

export type Claims = Record<string, unknown>;

export function signClaims(header: CompactJWSHeaderParameters, claims: object, key: CryptoKey): Promise<string> {
  return new CompactSign(utf8(JSON.stringify(claims))).setProtectedHeader(header).sign(key);
}

/** Lays chosen claims over a token's own. `null` leaves a claim out. */
export function withChosenClaims(own: Claims, chosen: Claims | undefined): Claims {
  if (!chosen) return own;
  return Object.fromEntries(Object.entries({ ...own, ...chosen }).filter(([, value]) => value !== null));
}
