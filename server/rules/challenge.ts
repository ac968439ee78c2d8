// How a challenge moves. Nothing here reads a clock, a store or a request.

import { quote } from "../lib/text.js";
import type { Decision, GrantMode } from "./decision-schema.js";
import type { Identifier } from "./identifiers.js";
import { COMPLETED, isBuiltInStep } from "./names.js";
import { type Refusal, refuse } from "./refusal.js";

const DEFAULT_SECONDS = 600;

export interface Step {
  order: number;
  key: string;
  expiration_duration: number;
}

export interface PendingOtp {
  ticketDigest: string;
  to: string;
  code: string;
  wrongTries: number;
}

export interface Challenge {
  id: string;
  userId: string;
  sessionId: string;
  scope: string;
  grantMode: GrantMode;
  grantedFor: number;
  metadata?: Record<string, string>;
  /** Attached to the user when the last step is passed. */
  registers?: Identifier;
  steps: Step[];
  /** How many steps are done. */
  passed: number;
  /** The ids of the evidence that passed them, which thus stays spent however the clock is moved. */
  evidenceIds?: string[];
  /** The positions of the steps that the control API passed, which their client cannot know. */
  passedFromOutside?: number[];
  /** The `jti` of the one token that is not spent. Absent once the challenge is redeemed. */
  tokenId?: string;
  tokenDigest?: string;
  /** Unix seconds. */
  exp: number;
  /** Set by the control API, ahead of `exp`. */
  expired?: true;
  /** While the current step is an OTP step whose code was sent. */
  otp?: PendingOtp;
  /** While the current step is a passkey step. */
  passkeyChallenge?: string;
}

/** Someone's word, already authenticated, on one step. */
export interface Evidence {
  key: string;
  status: string;
  source: "backend" | "control" | "otp" | "passkey";
  id?: string;
}

export type StepOrderRefusal = Refusal<"step_not_found" | "token_mismatch" | "step_bypassed">;

export function currentStep(challenge: Challenge): string {
  return challenge.steps[challenge.passed]?.key ?? COMPLETED;
}

export function isCompleted(challenge: Challenge): boolean {
  return challenge.passed === challenge.steps.length;
}

export function stepsWithProgress({ steps, passed }: Challenge): (Step & { done: boolean })[] {
  return steps.map(({ order, key, expiration_duration }, index) => ({
    order,
    key,
    done: index < passed,
    expiration_duration,
  }));
}

function deadline(steps: Step[], passed: number, now: number): number {
  return now + (steps[passed]?.expiration_duration ?? DEFAULT_SECONDS);
}

export function openChallenge(
  subject: Pick<Challenge, "id" | "tokenId" | "userId" | "sessionId" | "scope" | "metadata" | "registers">,
  decision: Decision,
  now: number,
): Challenge {
  const steps = (decision.steps ?? [])
    .map(({ order, key, expiration_duration }) => ({
      order,
      key,
      expiration_duration: expiration_duration || DEFAULT_SECONDS,
    }))
    .sort((a, b) => a.order - b.order);
  // Every field is there from the start, so that all challenges have one shape, which V8 copies fastest.
  return {
    id: subject.id,
    userId: subject.userId,
    sessionId: subject.sessionId,
    scope: subject.scope,
    metadata: subject.metadata,
    registers: subject.registers,
    tokenId: subject.tokenId,
    tokenDigest: undefined,
    evidenceIds: undefined,
    passedFromOutside: undefined,
    otp: undefined,
    passkeyChallenge: undefined,
    grantMode: decision.grant_mode ?? "single-use",
    grantedFor: decision.granted_for || DEFAULT_SECONDS,
    steps,
    passed: 0,
    exp: deadline(steps, 0, now),
  };
}

/** Adds to a refusal that its likely cause is a step passed behind the client's back. Default: the last one done. */
export function notingOutsidePass<Code extends string>(
  refusal: Refusal<Code>,
  { steps, passed, passedFromOutside }: Challenge,
  position = passed - 1,
): Refusal<Code> {
  if (!passedFromOutside?.includes(position)) return refusal;
  const cause = `${quote(steps[position]?.key)} was passed from outside, by the inspector's "Pass step" or by passStep`;
  return { ...refusal, reason: `${refusal.reason} ${cause}, and the client was not told.` };
}

/** Refuses unless `key` is the current step, and one that `source` may speak for. */
export function checkTurn(
  challenge: Challenge,
  { key, source }: Omit<Evidence, "status">,
): StepOrderRefusal | undefined {
  const keys = challenge.steps.map((step) => step.key);
  if (!keys.includes(key)) {
    return refuse("step_not_found", `The challenge has no step ${quote(key)}; its steps are [${keys.join(", ")}].`);
  }
  // A key may be listed twice, so the search starts at the current step.
  const position = keys.indexOf(key, challenge.passed);
  if (position < 0) {
    const done = refuse("token_mismatch", `The step ${quote(key)} is already done.`);
    return notingOutsidePass(done, challenge, keys.lastIndexOf(key));
  }
  if (source === "backend" && isBuiltInStep(key)) {
    return refuse("token_mismatch", `The step ${quote(key)} is built in, so the app's backend cannot finish it.`);
  }
  if (position === challenge.passed) return undefined;
  const early = `The step ${quote(key)} comes later; ${quote(currentStep(challenge))} is next.`;
  return notingOutsidePass(refuse("step_bypassed", early), challenge);
}

/** The only way forward, for every kind of step. */
export function advance(
  challenge: Challenge,
  evidence: Evidence,
  next: { tokenId: string | undefined; now: number },
): Challenge | StepOrderRefusal | Refusal<"step_not_completed"> {
  const outOfTurn = checkTurn(challenge, evidence);
  if (outOfTurn) return outOfTurn;
  if (evidence.status !== COMPLETED) {
    return refuse("step_not_completed", `The step's status is ${quote(evidence.status)}, not "${COMPLETED}".`);
  }
  const passed = challenge.passed + 1;
  const exp = deadline(challenge.steps, passed, next.now);
  const evidenceIds = evidence.id ? [...(challenge.evidenceIds ?? []), evidence.id] : challenge.evidenceIds;
  return { ...challenge, passed, exp, evidenceIds, tokenId: next.tokenId, otp: undefined, passkeyChallenge: undefined };
}

/** The challenge with its last token spent. */
export function redeem(challenge: Challenge): Challenge | Refusal<"step_not_completed"> {
  if (isCompleted(challenge)) return { ...challenge, tokenId: undefined };
  return refuse("step_not_completed", `The challenge is still at the step ${quote(currentStep(challenge))}.`);
}
