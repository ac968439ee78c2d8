import { z } from "zod";
import { Flaw, readClaims, signatureFlaw } from "../../lib/jwt.js";
import { digest } from "../../lib/secrets.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { deviceKeyOf } from "./proof-key.js";
import { type Proof, type ProofTarget, targetFlaw } from "./verify.js";

/** It has no `iat` or `jti`: `cth` makes it as single-use as the challenge token. */
const deviceClaims = z.object({ htm: z.string(), htu: z.string(), cth: z.string(), jkt: z.string() });

export type DeviceProofRefusal = Refusal<"invalid_device_proof">;

export interface DeviceProofTarget extends Pick<ProofTarget, "method" | "url"> {
  challengeToken: string;
  dpop: Proof;
  /** The thumbprint of the key that the session began with, if it did. */
  boundKey?: string;
}

export const MISSING_DEVICE_PROOF = refuse(
  "invalid_device_proof",
  "The session began with a device proof, so each step needs a Prelude-Device-Proof header signed by that key.",
);

/** Gives the thumbprint of the device's key. It reads no state, so a refusal spends nothing. */
export async function verifyDeviceProof(
  proof: string,
  target: DeviceProofTarget,
): Promise<string | DeviceProofRefusal> {
  const invalid = (flaw: string): DeviceProofRefusal => refuse("invalid_device_proof", `The device proof ${flaw}.`);
  if (proof.includes(",")) return invalid("must be the only one, but the request has several");
  const signer = await deviceKeyOf(proof);
  if (signer instanceof Flaw) return invalid(signer.text);
  const claims = readClaims(proof, deviceClaims);
  if (claims instanceof Flaw) return invalid(claims.text);
  const flaw = (await signatureFlaw(proof, signer.key, signer.alg)) ?? targetFlaw(claims, target);
  if (flaw) return invalid(flaw.text);
  if (claims.cth !== digest(target.challengeToken)) {
    return invalid("has a cth that is not the base64url SHA-256 of this request's challenge token");
  }
  if (claims.jkt !== target.dpop.thumbprint) {
    return invalid("has a jkt that is not the thumbprint of this request's DPoP key");
  }
  if (target.boundKey !== undefined && signer.thumbprint !== target.boundKey) {
    return invalid("is signed by a key that the session did not begin with; a new key needs a new sign-in");
  }
  return signer.thumbprint;
}
