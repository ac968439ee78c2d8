import { base64url, type CryptoKey, type JWK } from "jose";

/** In jose's types, which need no DOM library. */
export interface KeyPair {
  privateKey: CryptoKey;
  publicKey: CryptoKey;
}

export function isKeyPair(pair: KeyPair | undefined): boolean {
  return (["private", "public"] as const).every((type) => {
    const key = pair?.[`${type}Key`];
    const { name, namedCurve }: { name?: string; namedCurve?: string } = key?.algorithm ?? {};
    return key?.type === type && name === "ECDSA" && namedCurve === "P-256";
  });
}

export function generateDpopKey(): Promise<KeyPair> {
  return crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign", "verify"]);
}

/** In the order that RFC 7638 hashes them. */
export async function publicJwkOf({ publicKey }: KeyPair): Promise<Pick<JWK, "kty" | "crv" | "x" | "y">> {
  const { crv, kty, x, y } = await crypto.subtle.exportKey("jwk", publicKey);
  return { crv, kty, x, y };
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

export async function sha256(text: string): Promise<string> {
  return base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))));
}

/** WebCrypto's signature is already in the form of JWS, and jose's signer would be a sixth of the bundle. */
async function signFor(
  call: { method: string; url: string },
  key: KeyPair,
  typ: string,
  claims: object,
): Promise<string> {
  const { origin, pathname } = new URL(call.url);
  const header = { typ, alg: "ES256", jwk: await publicJwkOf(key) };
  const payload = { htm: call.method, htu: origin + pathname, ...claims };
  const text = [header, payload].map((part) => base64url.encode(JSON.stringify(part))).join(".");
  const bytes = new TextEncoder().encode(text);
  const signature = await crypto.subtle.sign({ name: "ECDSA", hash: "SHA-256" }, key.privateKey, bytes);
  return `${text}.${base64url.encode(new Uint8Array(signature))}`;
}

/** RFC 9449, 4.2. */
export async function signProof(key: KeyPair, facts: ProofFacts): Promise<string> {
  return signFor(facts, key, "dpop+jwt", {
    jti: facts.jti ?? crypto.randomUUID(),
    iat: Math.floor(facts.now / 1000),
    nonce: facts.nonce,
    ath: facts.accessToken && (await sha256(facts.accessToken)),
  });
}

/** Ties one challenge token, and the DPoP key that it is sent with, to the device. */
export async function signDeviceProof(
  deviceKey: KeyPair,
  facts: { method: string; url: string; challengeToken: string; dpopKey: KeyPair },
): Promise<string> {
  return signFor(facts, deviceKey, "device-proof+jwt", {
    cth: await sha256(facts.challengeToken),
    jkt: await sha256(JSON.stringify(await publicJwkOf(facts.dpopKey))),
  });
}
