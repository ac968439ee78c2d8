import { randomUUID } from "node:crypto";
import { CompactSign } from "jose";
import type { Claims } from "../lib/jwt.js";
import { COMPLETED } from "../rules/names.js";
import { passingClaims } from "../rules/verification-claims.js";
import { type Answer, Unexpected } from "./answer.js";
import { askForScope, type Challenge, challengeIn } from "./challenge.js";
import type { Role, Scene } from "./scene.js";
import type { Session, Twist } from "./session.js";
import { declaredOutcome } from "./spec-check.js";

const unchanged = (token: string): string => token;

/** A good call of /stepup/continue that is still to be made. A case spoils one of its fields. */
export class Attempt {
  readonly scene: Scene;
  session: Session;
  challenge: Challenge;
  /** The attempt that passed the step before this one. */
  readonly previous: Attempt | undefined;
  /** Laid over those of the verification token. One that is `undefined` is left out. */
  readonly claims: Claims = { jti: randomUUID() };
  readonly header: Claims = {};
  alterChallengeToken = unchanged;
  alterVerificationToken = unchanged;
  readonly twist: Twist & Required<Pick<Twist, "headers" | "proof">> = { headers: {}, proof: {} };
  /** The DPoP proof that it was sent with. */
  sentProof = "";

  constructor(scene: Scene, session: Session, challenge: Challenge, previous?: Attempt) {
    this.scene = scene;
    this.session = session;
    this.challenge = challenge;
    this.previous = previous;
  }

  /** For the first step of a new challenge. */
  static async open(scene: Scene, role?: Role): Promise<Attempt> {
    const session = await scene.session(role);
    return new Attempt(scene, session, await askForScope(session, scene.app.scope));
  }

  /** The key of the step after the current one. */
  get nextStep(): string {
    const { steps, current_step } = this.challenge;
    return steps[steps.indexOf(current_step) + 1] ?? COMPLETED;
  }

  /** Makes the call, which has to succeed, and gives the attempt for the next step. */
  async pass(): Promise<Attempt> {
    return new Attempt(this.scene, this.session, this.#nextIn(await this.send()), this);
  }

  /** Makes the call, which may be refused. A success has to advance. */
  async tryToPass(): Promise<Answer> {
    const answer = await this.send();
    if (answer.outcome === declaredOutcome(answer.operation)) this.#nextIn(answer);
    return answer;
  }

  #nextIn(answer: Answer): Challenge {
    const next = challengeIn(answer);
    if (next.current_step === this.nextStep && next.challenge_id === this.challenge.challenge_id) return next;
    throw new Unexpected(answer, "its challenge token is not for the next step");
  }

  async send(): Promise<Answer> {
    const body = {
      challenge_token: this.alterChallengeToken(this.challenge.token),
      verification_token: this.alterVerificationToken(await this.#verificationToken()),
    };
    const proof = { ...this.twist.proof, claims: { jti: this.challenge.jti, ...this.twist.proof.claims } };
    const answer = await this.session.call("stepUpContinue", body, { ...this.twist, proof });
    this.sentProof = this.session.lastProof;
    return answer;
  }

  #verificationToken(): Promise<string> {
    const { sub: userId, challenge_id: challengeId, current_step: key } = this.challenge;
    const { kid, privateKey } = this.scene.app.key;
    const claims = { ...passingClaims({ userId, challengeId, key }, this.scene.wire.now()), ...this.claims };
    return new CompactSign(new TextEncoder().encode(JSON.stringify(claims)))
      .setProtectedHeader({ alg: "RS256", typ: "JWT", kid, ...this.header })
      .sign(privateKey);
  }
}
