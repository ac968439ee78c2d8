import type { CryptoKey, JWK } from "jose";
import * as base64url from "jose/base64url";
import { isRecord } from "../lib/arguments.js";
import { fromBase64 } from "../lib/bytes.js";
import { importKey, MIN_RSA_BITS } from "../lib/key-pair.js";
import { jwkNumber, modulusBits } from "../lib/rsa-key.js";

const ED25519 = { keyBytes: 32, signatureBytes: 64 };

/** A key of the service. It is imported when it is used, so that a runtime's failure is not taken for a bad entry. */
export class PublishedKey {
  readonly kid: unknown;
  readonly alg: unknown;
  /** The public part alone, in one spelling. */
  readonly jwk: JWK;
  readonly signatureBytes: number;
  readonly #imported = new Map<string, CryptoKey>();

  constructor({ kid, alg }: Record<string, unknown>, jwk: JWK) {
    this.kid = kid;
    this.alg = alg;
    this.jwk = jwk;
    this.signatureBytes = jwk.kty === "RSA" ? Math.ceil(modulusBits(jwk) / 8) : ED25519.signatureBytes;
  }

  /** WebCrypto ties a key to one algorithm, and one RSA key signs both access tokens and hook calls. */
  async importFor(alg: string): Promise<CryptoKey> {
    const key = this.#imported.get(alg) ?? (await importKey(this.jwk, alg));
    this.#imported.set(alg, key);
    return key;
  }

  equals(other: PublishedKey): boolean {
    return JSON.stringify(this.jwk) === JSON.stringify(other.jwk);
  }
}

function publicPart({ kty, n, e, crv, x }: Record<string, unknown>): JWK | undefined {
  if (kty === "RSA" && typeof n === "string" && typeof e === "string") {
    return modulusBits({ n }) < MIN_RSA_BITS ? undefined : { kty, n: jwkNumber(n), e: jwkNumber(e) };
  }
  if (kty !== "OKP" || crv !== "Ed25519" || typeof x !== "string") return undefined;
  const point = fromBase64(x);
  return point.length === ED25519.keyBytes ? { kty, crv, x: base64url.encode(point) } : undefined;
}

/** RFC 7517, section 5: a key that cannot be used is passed over, and does not spoil the set. */
export function usableKeys(entries: unknown[]): PublishedKey[] {
  return entries.filter(isRecord).flatMap((entry) => {
    const { use = "sig", key_ops = ["verify"] } = entry;
    // Anyone can sign with a key whose private part is published.
    if (use !== "sig" || !Array.isArray(key_ops) || !key_ops.includes("verify") || "d" in entry) return [];
    const jwk = publicPart(entry);
    return jwk ? new PublishedKey(entry, jwk) : [];
  });
}
