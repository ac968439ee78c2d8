import { z } from "zod";
import {
  Flaw,
  MAX_EXP,
  NOT_A_JWT,
  peekHeader,
  readClaims,
  signatureFlaw,
  timeFlaw,
  wrongAlgorithm,
} from "../../lib/jwt.js";
import { limits } from "../../rules/limits.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import type { VerificationClaims } from "../../rules/verification-claims.js";
import type { AppKeys } from "./app-keys.js";
import { CONTROL_KID, type SigningKeys } from "./signing-keys.js";

const ALGORITHM = "RS256";
export const VERIFICATION_LEEWAY_SECONDS = 5;

const verificationClaims = z.object({
  sub: z.string(),
  challenge_id: z.string(),
  key: z.string(),
  status: z.string(),
  jti: z.string().min(1).max(limits.jtiLength),
  iat: z.number(),
  nbf: z.number(),
  exp: z.number().max(MAX_EXP),
});

export interface VerificationKeys {
  own: SigningKeys;
  app: AppKeys;
  jwksUrl: string | undefined;
}

export interface Verification {
  claims: VerificationClaims;
  signer: "backend" | "control";
}

async function inspect(
  token: string,
  keys: VerificationKeys,
  now: number,
): Promise<Verification | Flaw | Refusal<"internal">> {
  const header = peekHeader(token);
  if (!header) return NOT_A_JWT;
  if (header.alg !== ALGORITHM) return wrongAlgorithm(header.alg, ALGORITHM);
  if (typeof header.kid !== "string") return new Flaw("has no kid in its header");
  const claims = readClaims(token, verificationClaims);
  if (claims instanceof Flaw) return claims;
  const late = timeFlaw(claims, now, VERIFICATION_LEEWAY_SECONDS);
  if (late) return late;

  if (header.kid === CONTROL_KID) {
    const { publicKey } = await keys.own.get("control");
    return (await signatureFlaw(token, publicKey, ALGORITHM)) ?? { claims, signer: "control" };
  }
  if (!keys.jwksUrl) return new Flaw("cannot be verified, since the step-up configuration has no jwks_url");
  const key = await keys.app.find(keys.jwksUrl, header.kid);
  if (key instanceof Flaw || isRefusal(key)) return key;
  return (await signatureFlaw(token, key, ALGORITHM)) ?? { claims, signer: "backend" };
}

/** Checks the form, the time and the signature. What the claims say is for the step-up rules to judge. */
export async function verifyVerificationToken(
  token: string,
  keys: VerificationKeys,
  now: number,
): Promise<Verification | Refusal<"invalid_verification_token" | "internal">> {
  const result = await inspect(token, keys, now);
  return result instanceof Flaw
    ? refuse("invalid_verification_token", `The verification token ${result.text}.`)
    : result;
}
