import type { IdentifierType } from "./identifiers.js";

/** A scope, a step's key or a key of `metadata`. */
export const NAME = /^[a-zA-Z0-9._:-]+$/;

/** The `current_step` of a challenge with no step left, and the `status` of a step that was passed. */
export const COMPLETED = "completed";
export const PASSKEY_STEP = "verify_passkey";
export const PASSKEY_SCOPE = "prld:passkey:write";
export const PASSWORD_SCOPE = "prld:pwd:write";

/** The step that sends a code to each type of identifier. */
export const OTP_STEPS: Record<IdentifierType, string> = { email_address: "verify_email", phone_number: "verify_sms" };

/** The managed scopes, and the type of identifier that each attaches. */
export const REGISTER_SCOPES: ReadonlyMap<string, IdentifierType> = new Map([
  ["prld:email:register", "email_address"],
  ["prld:phone:register", "phone_number"],
]);

/** The type of identifier that a step sends its code to, if it is an OTP step. */
export function otpChannelOf(key: string): IdentifierType | undefined {
  if (key === OTP_STEPS.email_address) return "email_address";
  return key === OTP_STEPS.phone_number ? "phone_number" : undefined;
}

export function isBuiltInStep(key: string): boolean {
  return key === PASSKEY_STEP || otpChannelOf(key) !== undefined;
}
