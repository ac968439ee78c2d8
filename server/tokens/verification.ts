import { randomUUID } from "node:crypto";
import { z } from "zod";
import { limits } from "../limits.js";
import { isRefusal, type Refusal, refuse } from "../refusal.js";
import { COMPLETED } from "../stepup/names.js";
import type { Stub } from "../stub.js";
import { Flaw, MAX_EXP, NOT_A_JWT, peekHeader, readClaims, signatureFlaw, timeFlaw, wrongAlgorithm } from "./jwt.js";
import { CONTROL_KID } from "./signing-keys.js";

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
export type VerificationClaims = z.output<typeof verificationClaims>;

export interface Verification {
  claims: VerificationClaims;
  signer: "backend" | "control";
}

async function inspect(stub: Stub, token: string): Promise<Verification | Flaw | Refusal<"internal">> {
  const header = peekHeader(token);
  if (!header) return NOT_A_JWT;
  if (header.alg !== ALGORITHM) return wrongAlgorithm(header.alg, ALGORITHM);
  if (typeof header.kid !== "string") return new Flaw("has no kid in its header");
  const claims = readClaims(token, verificationClaims);
  if (claims instanceof Flaw) return claims;
  const late = timeFlaw(claims, stub.clock.seconds(), VERIFICATION_LEEWAY_SECONDS);
  if (late) return late;

  if (header.kid === CONTROL_KID) {
    const { publicKey } = await stub.keys.get("control");
    return (await signatureFlaw(token, publicKey, ALGORITHM)) ?? { claims, signer: "control" };
  }
  const url = stub.stepup?.jwks_url;
  if (!url) return new Flaw("cannot be verified, since the step-up configuration has no jwks_url");
  const key = await stub.appKeys.find(url, header.kid);
  if (key instanceof Flaw || isRefusal(key)) return key;
  return (await signatureFlaw(token, key, ALGORITHM)) ?? { claims, signer: "backend" };
}

/** Checks the form, the time and the signature. What the claims say is for the step-up rules to judge. */
export async function verifyVerificationToken(
  stub: Stub,
  token: string,
): Promise<Verification | Refusal<"invalid_verification_token" | "internal">> {
  const result = await inspect(stub, token);
  return result instanceof Flaw
    ? refuse("invalid_verification_token", `The verification token ${result.text}.`)
    : result;
}

/** The claims that say "this user passed this step of this challenge", good for five minutes from `now` (seconds). */
export function passingClaims(
  step: { userId: string; challengeId: string; key: string },
  now: number,
): VerificationClaims {
  const { userId: sub, challengeId: challenge_id, key } = step;
  return { sub, challenge_id, key, status: COMPLETED, jti: randomUUID(), iat: now, nbf: now, exp: now + 300 };
}
