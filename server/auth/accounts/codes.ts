// What the one-time codes of a login and of a step have in common.
import { randomInt } from "node:crypto";
import type { PendingOtp } from "../../rules/challenge.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, type Conflict, type Store, type Swap } from "../../store/store.js";
import { otpInbox, type SentOtp } from "../../store/tables.js";
import type { Stub } from "../stub.js";

const MAX_WRONG_TRIES = 5;
const DEFAULT_DIGITS = 6;

export const STALE_TICKET = refuse(
  "unauthorized",
  "The ticket is not that of the last code sent, or its step or login is over; send a code first.",
);

export const LOST_RECIPIENT = refuse(
  "unauthorized",
  "The code went to an email address or phone number that is no longer the user's; send a new one.",
);

export type CodeSender = Pick<Stub, "config" | "clock" | "store">;

/** Writes the code into the record that waits for it. */
type Keep = (otp: PendingOtp) => Swap;

/** Replaces the code, with a new count of wrong tries. It goes to the inbox, and nowhere else. */
export async function deliverCode(
  { config, clock, store }: CodeSender,
  { ticketDigest, to, digits = DEFAULT_DIGITS }: Pick<PendingOtp, "ticketDigest" | "to"> & { digits?: number },
  purpose: Pick<SentOtp, "step" | "user_id" | "challenge_id">,
  keep: Keep,
): Promise<SentOtp | Conflict> {
  const code = config.otp_code ?? String(randomInt(10 ** digits)).padStart(digits, "0");
  if (!(await store.commit([keep({ ticketDigest, to, code, wrongTries: 0 })]))) return CONFLICT;
  const sent = { time: clock.iso(), code, to, ...purpose };
  await store.append(otpInbox, sent);
  return sent;
}

/** Nothing if the code is right. A wrong one is counted. */
export async function tryCode(
  store: Store,
  otp: PendingOtp,
  code: string,
  keep: Keep,
): Promise<Refusal<"bad_check_code"> | Conflict | undefined> {
  if (otp.wrongTries >= MAX_WRONG_TRIES) {
    return refuse("bad_check_code", `The code has ended after ${MAX_WRONG_TRIES} wrong tries; ask for a new one.`);
  }
  if (code === otp.code) return undefined;
  const wrongTries = otp.wrongTries + 1;
  if (!(await store.commit([keep({ ...otp, wrongTries })]))) return CONFLICT;
  return refuse("bad_check_code", `The code is wrong (try ${wrongTries} of ${MAX_WRONG_TRIES}).`);
}
