import type { CryptoKey, JWK } from "jose";
import { calculateJwkThumbprint } from "jose/jwk/thumbprint";
import { exportJWK } from "jose/key/export";
import { generateKeyPair } from "jose/key/generate/keypair";
import { importJWK } from "jose/key/import";
import type { components } from "../../generated/types.js";

export const MIN_RSA_BITS = 2048;

export type PublicJwk = components["schemas"]["KeySet"]["keys"][number];

export interface SigningKey {
  alg: string;
  kid: string;
  privateKey: CryptoKey;
  publicKey: CryptoKey;
  publicJwk: PublicJwk;
}

export async function newPrivateJwk(alg: string): Promise<JWK> {
  const { privateKey } = await generateKeyPair(alg, { extractable: true });
  return exportJWK(privateKey);
}

export function publicPartOf({ kty = "", n, e, crv, x, y }: JWK): JWK & { kty: string } {
  return kty === "RSA" ? { kty, n, e } : y ? { kty, crv, x, y } : { kty, crv, x };
}

export async function importKey(jwk: JWK, alg: string): Promise<CryptoKey> {
  // Extractable, or Node 24 warns when `quick-jws.ts` takes the key to node:crypto.
  const key = await importJWK(jwk, alg, { extractable: true });
  if (key instanceof Uint8Array) throw new TypeError("A shared secret is no signing key.");
  return key;
}

/** Without a `kid` of its own, a key is named by its thumbprint, so a new key never hides behind a cached name. */
export async function importSigningKey(privateJwk: JWK, alg: string): Promise<SigningKey> {
  const publicPart = publicPartOf(privateJwk);
  const [privateKey, publicKey, kid] = await Promise.all([
    importKey(privateJwk, alg),
    importKey(publicPart, alg),
    privateJwk.kid ?? calculateJwkThumbprint(publicPart),
  ]);
  return { alg, kid, privateKey, publicKey, publicJwk: { ...publicPart, kid, alg, use: "sig" } };
}
