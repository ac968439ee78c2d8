import { randomInt } from "node:crypto";
import { matchesDigest, recordIdOf } from "../../lib/secrets.js";
import {
  type Challenge,
  checkTurn,
  currentStep,
  type PendingOtp,
  type StepOrderRefusal,
} from "../../rules/challenge.js";
import { describeType } from "../../rules/identifiers.js";
import { COMPLETED, otpChannelOf } from "../../rules/names.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, type Store } from "../../store/store.js";
import { challenges, otpInbox, type SentOtp } from "../../store/tables.js";
import type { Users } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import { type Issued, passStep, type StepRefusal, swapChallenge } from "./challenges.js";

const MAX_WRONG_TRIES = 5;

const STALE_TICKET = refuse(
  "unauthorized",
  "The ticket is not that of the last code sent, or its step is over; send a code first.",
);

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
  return challenge?.otp && matchesDigest(ticket, challenge.otp.ticketDigest)
    ? { challenge, otp: challenge.otp }
    : STALE_TICKET;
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

/** Replaces the step's code, with a new count of wrong tries. It goes to the inbox, and nowhere else. */
export async function sendCode(
  stub: Stub,
  challenge: Challenge,
  { ticketDigest, to }: Pick<PendingOtp, "ticketDigest" | "to">,
): Promise<SentOtp | Conflict> {
  const code = stub.config.otp_code ?? String(randomInt(1_000_000)).padStart(6, "0");
  const waiting = { ...challenge, otp: { ticketDigest, to, code, wrongTries: 0 } };
  if (!(await stub.store.commit([swapChallenge(challenge, waiting)]))) return CONFLICT;
  const step = currentStep(challenge);
  const sent = { time: stub.clock.iso(), code, to, step, user_id: challenge.userId, challenge_id: challenge.id };
  await stub.store.append(otpInbox, sent);
  return sent;
}

export async function checkCode(
  stub: Stub,
  challenge: Challenge,
  { ticket, code }: { ticket: string; code: string },
): Promise<Issued | Conflict | StepRefusal | Refusal<"unauthorized" | "bad_check_code">> {
  const outOfTurn = checkOtpTurn(challenge);
  if (outOfTurn) return outOfTurn;
  const { otp } = challenge;
  if (!otp || !matchesDigest(ticket, otp.ticketDigest)) return STALE_TICKET;
  if (otp.wrongTries >= MAX_WRONG_TRIES) {
    return refuse("bad_check_code", `The code has ended after ${MAX_WRONG_TRIES} wrong tries; ask for a new one.`);
  }
  if (code !== otp.code) {
    const counted = { ...challenge, otp: { ...otp, wrongTries: otp.wrongTries + 1 } };
    if (!(await stub.store.commit([swapChallenge(challenge, counted)]))) return CONFLICT;
    return refuse("bad_check_code", `The code is wrong (try ${counted.otp.wrongTries} of ${MAX_WRONG_TRIES}).`);
  }
  return passStep(stub, challenge, { key: currentStep(challenge), status: COMPLETED, source: "otp" });
}
