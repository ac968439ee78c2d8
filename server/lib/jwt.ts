import { type CryptoKey, compactVerify, errors } from "jose";
import type { z } from "zod";
import type { SigningKey } from "./key-pair.js";
import { decodePart, signWithEd25519, verifiesQuickly } from "./quick-jws.js";
import { type Claims, signClaims } from "./sign-claims.js";
import { messageOf, quote } from "./text.js";

export { type Claims, signClaims, withChosenClaims } from "./sign-claims.js";

/** Why a token was not accepted. It continues a sentence that begins with the token's name. */
export class Flaw {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** An `exp` can become the expiry of a record, which has to stay a safe integer in milliseconds. */
export const MAX_EXP = 1e12;

export const NOT_A_JWT = new Flaw("is not a well-formed JWT");

/** Signs the claims as they are, since the control API must be able to make wrong ones. */
export function signJwt({ alg, kid, privateKey }: SigningKey, claims: object): Promise<string> {
  const header = { alg, typ: "JWT", kid };
  if (alg === "EdDSA") return signWithEd25519(header, claims, privateKey);
  return signClaims(header, claims, privateKey);
}

/** Not verified. */
export function peekHeader(token: string): Record<string, unknown> | undefined {
  return decodePart(token, 0);
}

/** Not verified. */
export function peekClaims(token: string): Claims | undefined {
  return decodePart(token, 1);
}

/** Not verified. Empty unless the claim is a string, since converting a structure to one can throw. */
export function peekText(token: string, claim: string): string {
  const value = peekClaims(token)?.[claim];
  return typeof value === "string" ? value : "";
}

/** Checks the signature, and nothing about the claims. */
export async function signatureFlaw(token: string, key: CryptoKey, alg: string): Promise<Flaw | undefined> {
  if (await verifiesQuickly(token, key, alg)) return undefined;
  try {
    await compactVerify(token, key, { algorithms: [alg] });
    return undefined;
  } catch (error) {
    if (error instanceof errors.JWSSignatureVerificationFailed) return new Flaw("has a signature that does not verify");
    if (error instanceof errors.JOSEAlgNotAllowed) return wrongAlgorithm(peekHeader(token)?.alg, alg);
    return error instanceof errors.JWSInvalid ? NOT_A_JWT : new Flaw(`cannot be verified: ${messageOf(error)}`);
  }
}

export function wrongAlgorithm(found: unknown, expected: string): Flaw {
  return new Flaw(`has the algorithm ${quote(found)}, where ${expected} is required`);
}

/** Checks that the claims are there and of the right types, and nothing about the signature or the time. */
export function readClaims<Schema extends z.ZodType>(token: string, schema: Schema): z.output<Schema> | Flaw {
  const claims = peekClaims(token);
  if (!claims) return NOT_A_JWT;
  const parsed = schema.safeParse(claims);
  if (parsed.success) return parsed.data;
  const claim = String(parsed.error.issues[0]?.path[0]);
  const value = claims[claim];
  return new Flaw(value === undefined ? `lacks the claim ${claim}` : `has an unusable ${claim} claim, ${quote(value)}`);
}

/** `now` and `leeway` are seconds. */
export function timeFlaw(
  claims: { exp: number; nbf?: number; iat?: number },
  now: number,
  leeway = 0,
): Flaw | undefined {
  if (claims.exp <= now - leeway) return new Flaw(`expired ${Math.round(now - claims.exp)} s ago by the stub's clock`);
  const start = Math.max(claims.nbf ?? 0, claims.iat ?? 0);
  if (start <= now + leeway) return undefined;
  return new Flaw(`is not valid for another ${Math.round(start - now)} s by the stub's clock`);
}
