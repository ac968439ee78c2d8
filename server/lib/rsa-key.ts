// The one reader of an app's signing key, for `privateKey` and for `verify --key`.
import type { JWK } from "jose";
import * as base64url from "jose/base64url";
import { isRecord } from "./arguments.js";
import { concat, fromBase64, toBigInt } from "./bytes.js";
import { MIN_RSA_BITS } from "./key-pair.js";

const RS256 = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const PRIVATE_NUMBERS = ["n", "e", "d", "p", "q", "dp", "dq", "qi"];
/** The first private key that is neither encrypted nor commented out. */
const PRIVATE_PEM = /-----BEGIN (?!ENCRYPTED)[A-Z ]*PRIVATE KEY-----([^#-]*)-----END /;
/** How PKCS #8 begins for RSA: version 0, and the algorithm rsaEncryption (RFC 5208, section 5). */
const PKCS8_RSA = [2, 1, 0, 0x30, 13, 6, 9, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 1, 5, 0];

/** Continues the sentence "This one …". It never quotes the key. */
class UnusableKey extends Error {}

/** A number of a JWK in its one right spelling, since some runtimes take no padding and no leading zero. */
export function jwkNumber(text: string): string {
  const bytes = fromBase64(text);
  return base64url.encode(bytes.subarray(bytes.findIndex((byte) => byte > 0)));
}

export function modulusBits({ n = "" }: JWK): number {
  return toBigInt(fromBase64(n)).toString(2).length;
}

async function exported(importing: Promise<CryptoKey>): Promise<JWK> {
  const key = await importing.catch((cause: unknown) => {
    throw new UnusableKey("is damaged, is encrypted or is not an RSA private key", { cause });
  });
  const { kty, n, e, d, p, q, dp, dq, qi } = await crypto.subtle.exportKey("jwk", key);
  return { kty, n, e, d, p, q, dp, dq, qi };
}

function derElement(tag: number, content: Uint8Array): Uint8Array<ArrayBuffer> {
  return concat([[tag, 0x82, content.length >> 8, content.length & 0xff], content]);
}

/** PKCS #8, or PKCS #1, which WebCrypto reads only inside the former. */
function fromDer(der: Uint8Array<ArrayBuffer>): Promise<JWK> {
  const read = (pkcs8: BufferSource): Promise<CryptoKey> =>
    crypto.subtle.importKey("pkcs8", pkcs8, RS256, true, ["sign"]);
  return exported(read(der).catch(() => read(derElement(0x30, concat([PKCS8_RSA, derElement(4, der)])))));
}

async function fromJwk(value: unknown): Promise<JWK> {
  const keys: unknown[] = isRecord(value) && !value.kty && Array.isArray(value.keys) ? value.keys : [value];
  if (keys.length !== 1) throw new UnusableKey(`is a set of ${keys.length} keys, where one is needed`);
  const [jwk] = keys;
  if (!isRecord(jwk) || !jwk.kty) throw new UnusableKey("is none of those");
  if (jwk.kty !== "RSA") throw new UnusableKey("is not RSA");
  if (!jwk.d) throw new UnusableKey("is a public key");
  const numbers = PRIVATE_NUMBERS.map((name) => {
    const text = jwk[name];
    if (typeof text !== "string") throw new UnusableKey(`lacks the member ${name}`);
    return [name, jwkNumber(text)];
  });
  const importing = crypto.subtle.importKey("jwk", { kty: "RSA", ...Object.fromEntries(numbers) }, RS256, true, [
    "sign",
  ]);
  const { kid }: JWK = jwk;
  return { ...(await exported(importing)), kid: kid ?? undefined };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message would quote the key.
    throw new UnusableKey("begins like JSON, but is not");
  }
}

function fromText(text: string): Promise<JWK> {
  if (text === "") throw new UnusableKey("is empty");
  if (text.startsWith("{") && !text.includes("-----BEGIN")) return fromJwk(parseJson(text));
  // In an environment variable, a PEM's line breaks are often written out.
  const lines = text.replace(/\\[rn]/g, "\n");
  const body = PRIVATE_PEM.exec(lines)?.[1];
  if (body) return fromDer(fromBase64(body));
  if (/BEGIN ENCRYPTED|4,ENCRYPTED/.test(lines)) throw new UnusableKey("has a passphrase");
  const label = /-----BEGIN [A-Z ]*(PUBLIC KEY|CERTIFICATE|PRIVATE KEY)-----/.exec(lines)?.[1];
  if (label) throw new UnusableKey(label === "PRIVATE KEY" ? "is cut short" : `is a ${label.toLowerCase()}`);
  // DER begins with a sequence, which is an M in base64.
  if (!/^M[\w+/=\s-]{40,}$/.test(lines)) throw new UnusableKey("is none of those");
  return fromDer(fromBase64(lines));
}

/** Reads PEM, DER in base64, or a JWK or a set of one, parsed or not. `name` is what the user calls the key. */
export async function toRsaJwk(privateKey: string | JWK, name: string): Promise<JWK> {
  const rule = `${name} must be an RSA private key`;
  try {
    const jwk = await (typeof privateKey === "string" ? fromText(privateKey.trim()) : fromJwk(privateKey));
    const bits = modulusBits(jwk);
    if (bits < MIN_RSA_BITS) throw new TypeError(`${rule} of ${MIN_RSA_BITS} bits or more, not of ${bits}.`);
    return jwk;
  } catch (error) {
    if (!(error instanceof UnusableKey)) throw error;
    const forms = 'as a JWK object or its JSON, as PEM, or as "stepup-kit keygen" prints it';
    throw new TypeError(`${rule}, for RS256, ${forms}. This one ${error.message}.`, { cause: error.cause });
  }
}
