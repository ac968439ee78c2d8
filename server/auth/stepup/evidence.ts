// Turns what a call to /stepup/continue offers into evidence for the rules.
import type { components } from "../../../generated/types.js";
import { quote } from "../../lib/text.js";
import { type Challenge, checkTurn, type Evidence, type StepOrderRefusal } from "../../rules/challenge.js";
import { COMPLETED, PASSKEY_STEP } from "../../rules/names.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { type Swap, spend } from "../../store/store.js";
import { spentVerifications } from "../../store/tables.js";
import { swapProfile } from "../accounts/users.js";
import { withPasskey } from "../passkeys/records.js";
import { verifyAssertion } from "../passkeys/verify.js";
import type { Stub } from "../stub.js";
import { VERIFICATION_LEEWAY_SECONDS, verifyVerificationToken } from "../tokens/verification.js";

type Schemas = components["schemas"];

interface Found {
  evidence: Evidence;
  /** What makes the evidence single-use, to be committed with the step. */
  spends: Swap[];
}

type TokenRefusal = Refusal<"invalid_verification_token" | "internal" | "token_mismatch" | "token_reused">;
type PasskeyRefusal = StepOrderRefusal | Refusal<"passkey_step_unavailable">;

async function fromToken(
  stub: Stub,
  challenge: Challenge,
  token: string,
  jwksUrl: string | undefined,
): Promise<Found | TokenRefusal> {
  const keys = { own: stub.keys, app: stub.appKeys, jwksUrl };
  const verified = await verifyVerificationToken(token, keys, stub.clock.seconds());
  if (isRefusal(verified)) return verified;
  const { sub, challenge_id, jti, key, status, exp } = verified.claims;
  const mismatch = (claim: string, found: string, expected: string): TokenRefusal =>
    refuse(
      "token_mismatch",
      `The verification token's ${claim} is ${quote(found)}, but the challenge's is "${expected}".`,
    );
  if (sub !== challenge.userId) return mismatch("sub", sub, challenge.userId);
  if (challenge_id !== challenge.id) return mismatch("challenge_id", challenge_id, challenge.id);
  if (challenge.evidenceIds?.includes(jti) || (await stub.store.get(spentVerifications, jti))) {
    return refuse("token_reused", "The verification token's jti was used before; each token needs a new one.");
  }
  const spends = [spend(spentVerifications, jti, (exp + VERIFICATION_LEEWAY_SECONDS + 1) * 1000)];
  return { evidence: { key, status, source: verified.signer, id: jti }, spends };
}

async function fromAssertion(
  stub: Stub,
  challenge: Challenge,
  assertion: Schemas["PasskeyAssertion"],
): Promise<Found | PasskeyRefusal> {
  const evidence: Evidence = { key: PASSKEY_STEP, status: COMPLETED, source: "passkey" };
  const outOfTurn = checkTurn(challenge, evidence);
  if (outOfTurn) return outOfTurn;
  const { userId, passkeyChallenge } = challenge;
  if (!passkeyChallenge) return refuse("passkey_step_unavailable", "No passkey options were issued for this step.");
  const profile = await stub.users.profile(userId);
  const expected = { challenge: passkeyChallenge, userId, passkeys: profile.passkeys };
  const used = await verifyAssertion(stub, assertion, expected);
  if (isRefusal(used)) return used;
  return { evidence, spends: [swapProfile(userId, profile, { passkeys: withPasskey(profile, used) })] };
}

export function evidenceOf(
  stub: Stub,
  challenge: Challenge,
  body: Schemas["StepUpContinueRequest"],
  jwksUrl: string | undefined,
): Promise<Found | TokenRefusal | PasskeyRefusal> {
  if (!("passkey_assertion" in body)) return fromToken(stub, challenge, body.verification_token, jwksUrl);
  if (body.verification_token !== undefined) return fromToken(stub, challenge, body.verification_token, jwksUrl);
  return fromAssertion(stub, challenge, body.passkey_assertion);
}
