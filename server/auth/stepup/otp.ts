import { matchesDigest, recordIdOf } from "../../lib/secrets.js";
import {
  type Challenge,
  checkTurn,
  currentStep,
  notingOutsidePass,
  type PendingOtp,
  type StepOrderRefusal,
} from "../../rules/challenge.js";
import { describeType } from "../../rules/identifiers.js";
import { COMPLETED, otpChannelOf } from "../../rules/names.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { Conflict, Store, Swap } from "../../store/store.js";
import { challenges, type SentOtp } from "../../store/tables.js";
import { type CodeSender, deliverCode, LOST_RECIPIENT, STALE_TICKET, tryCode } from "../accounts/codes.js";
import { hasIdentifier, type Users } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import { type Issued, passStep, type StepRefusal, swapChallenge } from "./challenges.js";

/** Refuses unless the current step takes a code, and says whether one comes later, came before or never comes. */
export function checkOtpTurn(challenge: Challenge): StepOrderRefusal | undefined {
  const { steps, passed } = challenge;
  const nearest = [...steps.slice(passed), ...steps].find(({ key }) => otpChannelOf(key));
  if (nearest) return checkTurn(challenge, { key: nearest.key, source: "otp" });
  return refuse("step_not_found", "The challenge has no step that takes a one-time code.");
}

export async function challengeOfTicket(
  store: Store,
  ticket: string,
): Promise<{ challenge: Challenge; otp: PendingOtp } | Refusal<"unauthorized">> {
  const challenge = await store.get(challenges, recordIdOf(ticket));
  if (challenge?.otp && matchesDigest(ticket, challenge.otp.ticketDigest)) return { challenge, otp: challenge.otp };
  return challenge ? notingOutsidePass(STALE_TICKET, challenge) : STALE_TICKET;
}

export async function recipientOf(users: Users, challenge: Challenge): Promise<string | Refusal<"invalid_identifier">> {
  const channel = otpChannelOf(currentStep(challenge));
  const candidates = challenge.registers ? [challenge.registers] : await users.identifiers(challenge.userId);
  const recipient = candidates.find(({ type }) => type === channel);
  if (recipient) return recipient.value;
  return refuse(
    "invalid_identifier",
    `The user has no ${channel ? describeType(channel) : "identifier"} to send a code to.`,
  );
}

/** Whoever reads the mail of an address that the user has lost must not pass their step. */
export async function checkRecipient(
  users: Users,
  { registers, userId }: Challenge,
  { to }: PendingOtp,
): Promise<Refusal<"unauthorized"> | undefined> {
  return registers || hasIdentifier(await users.get(userId), to) ? undefined : LOST_RECIPIENT;
}

function keepIn(challenge: Challenge): (otp: PendingOtp) => Swap {
  return (otp) => swapChallenge(challenge, { ...challenge, otp });
}

export function sendCode(
  stub: CodeSender,
  challenge: Challenge,
  address: Pick<PendingOtp, "ticketDigest" | "to">,
): Promise<SentOtp | Conflict> {
  const purpose = { step: currentStep(challenge), user_id: challenge.userId, challenge_id: challenge.id };
  return deliverCode(stub, address, purpose, keepIn(challenge));
}

export async function checkCode(
  stub: Stub,
  challenge: Challenge,
  { ticket, code }: { ticket: string; code: string },
): Promise<Issued | Conflict | StepRefusal | Refusal<"unauthorized" | "bad_check_code">> {
  const outOfTurn = checkOtpTurn(challenge);
  if (outOfTurn) return outOfTurn;
  const { otp } = challenge;
  if (!otp || !matchesDigest(ticket, otp.ticketDigest)) return notingOutsidePass(STALE_TICKET, challenge);
  const wrong =
    (await checkRecipient(stub.users, challenge, otp)) ?? (await tryCode(stub.store, otp, code, keepIn(challenge)));
  if (wrong) return wrong;
  return passStep(stub, challenge, { key: currentStep(challenge), status: COMPLETED, source: "otp" });
}
