// Carries the rules' verdicts out: reads challenges, signs their tokens and commits them.
import { randomUUID } from "node:crypto";
import type { components } from "../../../generated/types.js";
import { digest, newSecret } from "../../lib/secrets.js";
import {
  advance,
  type Challenge,
  currentStep,
  type Evidence,
  isCompleted,
  type StepOrderRefusal,
} from "../../rules/challenge.js";
import { describeType, type Identifier } from "../../rules/identifiers.js";
import { PASSKEY_STEP } from "../../rules/names.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, StoreError, type Swap, swap } from "../../store/store.js";
import { challenges, recentChallengeIds, type Session, sessions } from "../../store/tables.js";
import { SESSION_ENDED } from "../accounts/sessions.js";
import { claimIdentifier, swapProfile } from "../accounts/users.js";
import { requestOptions } from "../passkeys/options.js";
import type { Stub } from "../stub.js";
import type { ChallengeClaims, ChallengeTokenRefusal } from "../tokens/challenge.js";
import { EXPIRED_EARLY } from "../tokens/early-expiry.js";

/** A challenge as stored, and what its client is told. */
export interface Issued {
  challenge: Challenge;
  body: components["schemas"]["StepUpContinueResponse"];
}

export type StepRefusal =
  StepOrderRefusal | Refusal<"step_not_completed" | "identifier_already_exists" | "unauthorized">;

export const NOT_CONFIGURED = refuse("not_configured", "The app has no step-up configuration.");

export function identifierTaken({ type }: Identifier): Refusal<"identifier_already_exists"> {
  return refuse("identifier_already_exists", `The ${describeType(type)} to register already belongs to a user.`);
}

export function swapChallenge(before: Challenge | undefined, after: Challenge): Swap {
  return swap(challenges, after.id, before, after, after.exp * 1000);
}

export async function verifyOwnChallengeToken(
  stub: Pick<Stub, "challengeTokens">,
  token: string,
  session: Session,
): Promise<ChallengeClaims | ChallengeTokenRefusal | Refusal<"token_mismatch">> {
  const claims = await stub.challengeTokens.verify(token, "step-up");
  if (isRefusal(claims) || claims.sid === session.id) return claims;
  const other = claims.sub === session.userId ? "another session of this user" : "another user";
  return refuse("token_mismatch", `The challenge token belongs to ${other}.`);
}

/** The record outlives the newest token, so an authentic token in time that finds none was spent. */
export async function unspentChallenge(
  stub: Pick<Stub, "store" | "clock">,
  claims: ChallengeClaims,
): Promise<Challenge | Refusal<"token_reused" | "expired_challenge_token">> {
  const challenge = await stub.store.get(challenges, claims.challenge_id);
  if (challenge?.expired) return EXPIRED_EARLY;
  if (challenge?.tokenId === claims.jti) return challenge;
  if (challenge?.tokenId)
    return refuse("token_reused", "The challenge token is spent; use the one that its step returned.");
  if (claims.exp <= stub.clock.seconds()) {
    return refuse("expired_challenge_token", "The challenge token expired while the call was under way.");
  }
  const end = challenge ? "was redeemed" : "has since expired";
  return refuse("token_reused", `The challenge token is spent, as its challenge ${end}.`);
}

async function issue(stub: Stub, challenge: Challenge): Promise<Issued> {
  const token = await stub.challengeTokens.sign(challenge);
  const signed = { ...challenge, tokenDigest: digest(token) };
  if (currentStep(challenge) !== PASSKEY_STEP) return { challenge: signed, body: { challenge_token: token } };
  const passkeyChallenge = newSecret();
  const { passkeys } = await stub.users.profile(challenge.userId);
  const options = requestOptions(stub.config.passkey, passkeyChallenge, passkeys);
  return {
    challenge: { ...signed, passkeyChallenge },
    body: { challenge_token: token, public_key_credential_request_options: options },
  };
}

export async function startChallenge(stub: Stub, challenge: Challenge): Promise<Issued> {
  const issued = await issue(stub, challenge);
  const stored = await stub.store.commit([swapChallenge(undefined, issued.challenge)]);
  if (!stored) throw new StoreError("A new challenge's id is in use.");
  await stub.store.append(recentChallengeIds, challenge.id);
  return issued;
}

async function registration(
  { users, store, clock }: Stub,
  challenge: Challenge,
): Promise<Swap[] | Refusal<"identifier_already_exists" | "unauthorized">> {
  const { registers, userId, sessionId } = challenge;
  if (!registers || !isCompleted(challenge)) return [];
  if (await users.ownerOf(registers)) return identifierTaken(registers);
  const [profile, session] = await Promise.all([users.profile(userId), store.get(sessions, sessionId)]);
  // The control API may pass the step of a session that has merely ended, but not of a user who was shut out.
  if (session?.round !== profile.sessionRound) return SESSION_ENDED;
  return [
    claimIdentifier(registers, userId),
    swapProfile(userId, profile, { identifiers: [...profile.identifiers, registers], updatedAt: clock.now() }),
  ];
}

/**
 * Spends the challenge token, applies `alongside` and advances, all in one atomic step.
 * With `fromOutside`, the token that the client holds stays the unspent one.
 */
export async function passStep(
  stub: Stub,
  challenge: Challenge,
  evidence: Evidence,
  options: { alongside?: Swap[]; fromOutside?: boolean } = {},
): Promise<Issued | Conflict | StepRefusal> {
  const tokenId = options.fromOutside ? challenge.tokenId : randomUUID();
  const next = advance(challenge, evidence, { tokenId, now: stub.clock.seconds() });
  if (isRefusal(next)) return next;
  const registering = await registration(stub, next);
  if (isRefusal(registering)) return registering;
  if (options.fromOutside) next.passedFromOutside = [...(challenge.passedFromOutside ?? []), challenge.passed];
  const issued = await issue(stub, next);
  const swaps = [swapChallenge(challenge, issued.challenge), ...registering, ...(options.alongside ?? [])];
  return (await stub.store.commit(swaps)) ? issued : CONFLICT;
}
