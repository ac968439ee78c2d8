// A service that shares no code with the stub: it signs with node:crypto, and whatever it is told to.
import { constants, generateKeyPairSync, type KeyObject, randomUUID, sign } from "node:crypto";
import type { RequestListener } from "node:http";
import { createVerifier } from "stepup-kit/server";
import { serve } from "../support/net.js";

export const NOW = 1_800_000_000;

export type Key = { kid: string; privateKey: KeyObject; jwk: object };

export function keyOf(kid: string, pair: { privateKey: KeyObject; publicKey: KeyObject }, more: object = {}): Key {
  return { kid, privateKey: pair.privateKey, jwk: { ...pair.publicKey.export({ format: "jwk" }), kid, ...more } };
}

export const RSA = generateKeyPairSync("rsa", { modulusLength: 2048 });
export const OTHER_RSA = generateKeyPairSync("rsa", { modulusLength: 2048 });
export const accessKey = keyOf("access-1", RSA, { alg: "RS256", use: "sig" });
export const nextKey = keyOf("access-2", OTHER_RSA, { alg: "RS256", use: "sig" });
export const edKey = (kid: string) => keyOf(kid, generateKeyPairSync("ed25519"), { alg: "EdDSA" });
export const challengeKey = edKey("challenge-1");

export const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");

export function pss(body: string | Buffer, key: Key, saltLength = 32) {
  return sign("sha256", Buffer.from(body), {
    key: key.privateKey,
    padding: constants.RSA_PKCS1_PSS_PADDING,
    saltLength,
  });
}

/** A claim of "NEVER" becomes a number that JSON can write and a parser reads as Infinity. */
function jwt(header: { alg: string }, claims: object, key: Key) {
  const signed = `${encode(header)}.${Buffer.from(JSON.stringify(claims).replace('"NEVER"', "1e999")).toString("base64url")}`;
  const hash = header.alg.startsWith("RS") ? `sha${header.alg.slice(2)}` : null;
  const signature = header.alg === "PS256" ? pss(signed, key) : sign(hash, Buffer.from(signed), key.privateKey);
  return `${signed}.${signature.toString("base64url")}`;
}

const session = () => ({ sub: "usr_1", sid: "ses_1", jti: randomUUID(), exp: NOW + 60 });

export function accessToken(claims: object = {}, header: object = {}, key = accessKey) {
  return jwt({ alg: "RS256", kid: key.kid, ...header }, { ...session(), iss: "id.test", scope: "pay", ...claims }, key);
}

export function challengeToken(claims: object = {}, header: object = {}, key = challengeKey) {
  const own = { ...session(), challenge_id: "cha_1", current_step: "kyc", scope_requested: "pay" };
  return jwt({ alg: "EdDSA", kid: key.kid, ...header }, { ...own, ...claims }, key);
}

export async function openService(options: object = {}) {
  const service = {
    keys: [accessKey.jwk] as unknown[],
    challengeKeys: [challengeKey.jwk] as unknown[],
    fetches: 0,
    /** Replaces the usual answer. */
    answer: undefined as RequestListener | undefined,
  };
  const url = await serve((req, res) => {
    service.fetches += 1;
    if (service.answer) return service.answer(req, res);
    const keys = {
      "/id/.well-known/jwks.json": service.keys,
      "/id/.well-known/step-up-jwks.json": service.challengeKeys,
    };
    res.end(JSON.stringify({ keys: keys[req.url] }));
  });
  const verifier = createVerifier({ baseUrl: `${url}/id/`, issuer: "id.test", now: () => NOW * 1000, ...options });
  return { service, url, verifier, ...verifier };
}

/** "ok", or the error's status and message. */
export function verdict(check: Promise<unknown>) {
  return check.then(
    () => "ok",
    (error) => `${error.status ?? error.name} ${error.message}`,
  );
}
