// Short cuts for what every step does: two verifications, one signature and their decoding. Through jose and
// WebCrypto, the wrapping costs as much as the mathematics. A property test holds them to jose's verdicts.
import { isUtf8 } from "node:buffer";
import { KeyObject, sign, verify } from "node:crypto";
import { promisify } from "node:util";
import type { CryptoKey } from "jose";
import { MIN_RSA_BITS } from "./key-pair.js";

const COMPACT = /^[\w-]+\.[\w-]+\.[\w-]+$/;

const signOnPool = promisify(sign);
const verifyOnPool = promisify(verify);
const keyObjects = new WeakMap<CryptoKey, KeyObject>();

function keyObjectOf(key: CryptoKey): KeyObject {
  const keyObject = keyObjects.get(key) ?? KeyObject.from(key);
  keyObjects.set(key, keyObject);
  return keyObject;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The header (0) or the claims (1). It forgives sloppy base64, which the signature check does not. */
export function decodePart(token: string, index: 0 | 1): Record<string, unknown> | undefined {
  const parts = token.split(".", 4);
  if (parts.length !== 3) return undefined;
  try {
    const bytes = Buffer.from(parts[index] ?? "", "base64url");
    const value: unknown = JSON.parse(bytes.toString());
    return isObject(value) && isUtf8(bytes) ? value : undefined;
  } catch {
    return undefined;
  }
}

export async function signWithEd25519(header: object, claims: object, key: CryptoKey): Promise<string> {
  const signed = [header, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  const signature = await signOnPool(null, Buffer.from(signed, "latin1"), keyObjectOf(key));
  return `${signed}.${signature.toString("base64url")}`;
}

function fits(key: KeyObject, alg: string): boolean {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  return alg === "RS256" ? modulusLength >= MIN_RSA_BITS : alg === "ES256" && namedCurve === "prime256v1";
}

/** It can only say yes, and only to a plain RS256 or ES256 token. Whatever it does not accept, jose judges. */
export async function verifiesQuickly(token: string, key: CryptoKey, alg: string): Promise<boolean> {
  const keyObject = keyObjectOf(key);
  if (!key.usages.includes("verify") || !fits(keyObject, alg) || !COMPACT.test(token)) return false;
  const header = decodePart(token, 0);
  if (header?.alg !== alg || header.crit !== undefined) return false;
  // No base64 has such a length, but Buffer would drop the odd character.
  if (token.split(".").some((part) => part.length % 4 === 1)) return false;
  const dot = token.lastIndexOf(".");
  const signed = Buffer.from(token.slice(0, dot), "latin1");
  const signature = Buffer.from(token.slice(dot + 1), "base64url");
  return verifyOnPool("sha256", signed, { key: keyObject, dsaEncoding: "ieee-p1363" }, signature).catch(() => false);
}
