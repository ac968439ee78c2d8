// The checks on a proof that need state: the nonce, the session's key, and replay.
import { type Refusal, refuse } from "../refusal.js";
import { digest } from "../secrets.js";
import { type Session, spentProofs } from "../state/tables.js";
import { spend } from "../store/store.js";
import type { Stub } from "../stub.js";
import { PROOF_LEEWAY_SECONDS, type Proof, type ProofRefusal, refuseProof } from "./verify.js";

const NONCE_PERIOD_SECONDS = 300;

/** Derived, not stored, so every replica has the same one. */
function nonceAt(stub: Stub, periodsAgo: number): string {
  const period = Math.floor(stub.clock.seconds() / NONCE_PERIOD_SECONDS) - periodsAgo;
  return digest(`${stub.settings.current.epoch}:${period}`);
}

export function nonceHeader(stub: Stub): { "DPoP-Nonce": string } {
  return { "DPoP-Nonce": nonceAt(stub, 0) };
}

export function checkNonce(stub: Stub, { nonce }: Proof): Refusal<"use_dpop_nonce"> | undefined {
  if (!stub.config.dpop.require_nonce || nonce === nonceAt(stub, 0) || nonce === nonceAt(stub, 1)) return undefined;
  const problem = nonce === undefined ? "has no nonce" : "has a nonce that is not current";
  return refuse("use_dpop_nonce", `The DPoP proof ${problem}, and dpop.require_nonce is on.`, nonceHeader(stub));
}

/** True the first time. The mark lasts as long as the proof's `iat` would be accepted. */
function markUsed(stub: Stub, { thumbprint, jti, iat }: Proof): Promise<boolean> {
  const expiresAt = (iat + PROOF_LEEWAY_SECONDS + 1) * 1000;
  return stub.store.commit([spend(spentProofs, digest(`${thumbprint}:${jti}`), expiresAt)]);
}

export async function admitOnce(stub: Stub, proof: Proof): Promise<ProofRefusal | undefined> {
  return (await markUsed(stub, proof)) ? undefined : refuseProof("was used before; make a new one for each request");
}

function checkKey(proof: Proof, session: Session): ProofRefusal | undefined {
  return proof.thumbprint === session.thumbprint
    ? undefined
    : refuseProof("is signed by a key that is not the session's");
}

export async function admitForSession(stub: Stub, proof: Proof, session: Session): Promise<ProofRefusal | undefined> {
  return checkKey(proof, session) ?? admitOnce(stub, proof);
}

/**
 * For the calls that pass a step. Prelude's SDKs give the proof the challenge token's `jti`, and repeat it
 * when they try again, so such a proof is as single-use as that token and never counts as replayed.
 */
export async function admitForStep(
  stub: Stub,
  proof: Proof,
  step: { session: Session; challengeJti: string; warnings: string[] },
): Promise<ProofRefusal | undefined> {
  const wrongKey = checkKey(proof, step.session);
  if (wrongKey) return wrongKey;
  if (proof.jti === step.challengeJti) {
    // Marked all the same, or it could be replayed once with the next challenge token.
    await markUsed(stub, proof);
    return undefined;
  }
  if (stub.config.dpop.require_challenge_jti) {
    return refuseProof("has a jti that is not the challenge token's, and dpop.require_challenge_jti is on");
  }
  step.warnings.push("The proof's jti is not the challenge token's, which Prelude's server appears to demand.");
  return admitOnce(stub, proof);
}
