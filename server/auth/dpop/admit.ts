import type { Config } from "../../config/schema.js";
import type { Clock } from "../../lib/clock.js";
import { digest } from "../../lib/secrets.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { SharedSettings } from "../../store/settings.js";
import { type Store, spend } from "../../store/store.js";
import { type Session, spentProofs } from "../../store/tables.js";
import { PROOF_LEEWAY_SECONDS, type Proof, type ProofRefusal, refuseProof } from "./verify.js";

const NONCE_PERIOD_SECONDS = 300;

function checkKey(proof: Proof, session: Session): ProofRefusal | undefined {
  return proof.thumbprint === session.thumbprint
    ? undefined
    : refuseProof("is signed by a key that is not the session's");
}

/** The checks on a proof that need state: the nonce, the session's key, and replay. */
export class ProofGate {
  readonly #policy: Config["dpop"];
  readonly #clock: Clock;
  readonly #store: Store;
  readonly #settings: SharedSettings;

  constructor(policy: Config["dpop"], clock: Clock, store: Store, settings: SharedSettings) {
    this.#policy = policy;
    this.#clock = clock;
    this.#store = store;
    this.#settings = settings;
  }

  /** Derived, not stored, so every replica has the same one. */
  #nonceAt(periodsAgo: number): string {
    const period = Math.floor(this.#clock.seconds() / NONCE_PERIOD_SECONDS) - periodsAgo;
    return digest(`${this.#settings.current.epoch}:${period}`);
  }

  nonceHeader(): { "DPoP-Nonce": string } {
    return { "DPoP-Nonce": this.#nonceAt(0) };
  }

  checkNonce({ nonce }: Proof): Refusal<"use_dpop_nonce"> | undefined {
    if (!this.#policy.require_nonce || nonce === this.#nonceAt(0) || nonce === this.#nonceAt(1)) return undefined;
    const problem = nonce === undefined ? "has no nonce" : "has a nonce that is not current";
    return refuse("use_dpop_nonce", `The DPoP proof ${problem}, and dpop.require_nonce is on.`, this.nonceHeader());
  }

  /** True the first time. The mark lasts as long as the proof's `iat` would be accepted. */
  #markUsed({ thumbprint, jti, iat }: Proof): Promise<boolean> {
    const expiresAt = (iat + PROOF_LEEWAY_SECONDS + 1) * 1000;
    return this.#store.commit([spend(spentProofs, digest(`${thumbprint}:${jti}`), expiresAt)]);
  }

  async admitOnce(proof: Proof): Promise<ProofRefusal | undefined> {
    return (await this.#markUsed(proof)) ? undefined : refuseProof("was used before; make a new one for each request");
  }

  async admitForSession(proof: Proof, session: Session): Promise<ProofRefusal | undefined> {
    return checkKey(proof, session) ?? this.admitOnce(proof);
  }

  /**
   * For the calls that pass a step. Prelude's SDKs give the proof the challenge token's `jti`, and repeat it
   * when they try again, so such a proof is as single-use as that token and never counts as replayed.
   */
  async admitForStep(
    proof: Proof,
    step: { session: Session; challengeJti: string; warnings: string[] },
  ): Promise<ProofRefusal | undefined> {
    const wrongKey = checkKey(proof, step.session);
    if (wrongKey) return wrongKey;
    if (proof.jti === step.challengeJti) {
      // Marked all the same, or it could be replayed once with the next challenge token.
      await this.#markUsed(proof);
      return undefined;
    }
    if (this.#policy.require_challenge_jti) {
      return refuseProof("has a jti that is not the challenge token's, and dpop.require_challenge_jti is on");
    }
    step.warnings.push("The proof's jti is not the challenge token's, which Prelude's server appears to demand.");
    return this.admitOnce(proof);
  }
}
