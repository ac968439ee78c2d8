import { base64url, type CryptoKey, type JWK, SignJWT } from "jose";

/** In jose's types, which need no DOM library. */
export interface KeyPair {
  privateKey: CryptoKey;
  publicKey: CryptoKey;
}

export function generateDpopKey(): Promise<KeyPair> {
  return crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign", "verify"]);
}

export async function publicJwkOf({ publicKey }: KeyPair): Promise<Pick<JWK, "kty" | "crv" | "x" | "y">> {
  const { kty, crv, x, y } = await crypto.subtle.exportKey("jwk", publicKey);
  return { kty, crv, x, y };
}

export interface ProofFacts {
  method: string;
  url: string;
  /** Unix milliseconds, on the server's clock. */
  now: number;
  jti?: string;
  nonce?: string;
  accessToken?: string;
}

async function sha256(text: string): Promise<string> {
  return base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))));
}

/** RFC 9449, 4.2. */
export async function signProof(key: KeyPair, facts: ProofFacts): Promise<string> {
  const { origin, pathname } = new URL(facts.url);
  return new SignJWT({
    jti: facts.jti ?? crypto.randomUUID(),
    htm: facts.method,
    htu: origin + pathname,
    iat: Math.floor(facts.now / 1000),
    nonce: facts.nonce,
    ath: facts.accessToken && (await sha256(facts.accessToken)),
  })
    .setProtectedHeader({ typ: "dpop+jwt", alg: "ES256", jwk: await publicJwkOf(key) })
    .sign(key.privateKey);
}
