export const IDENTIFIER_TYPES = ["email_address", "phone_number"] as const;
export type IdentifierType = (typeof IDENTIFIER_TYPES)[number];

export interface Identifier {
  type: IdentifierType;
  value: string;
}

/** Of what a user is called in the inspector. */
export const LABEL_LENGTH = 200;

export const EMAIL_ADDRESS = /^[^\s@]{1,64}@[^\s@]{1,255}$/;
/** RFC 5322's dot-atom, with the letters of any script. */
const DOT_ATOM = /^[^\p{C}()<>[\]:;\\,".]+(?:\.[^\p{C}()<>[\]:;\\,".]+)*$/u;
/** E.164. */
export const PHONE_NUMBER = /^\+[1-9]\d{6,14}$/;

/** The identifier in the one spelling that is stored and compared, or nothing if it is malformed. */
export function toIdentifier(type: IdentifierType, text: string): Identifier | undefined {
  const value = text.trim().toLowerCase();
  return (type === "email_address" ? EMAIL_ADDRESS : PHONE_NUMBER).test(value) ? { type, value } : undefined;
}

/** Stricter than `toIdentifier`, which has to take every address that a user was ever given. */
export function isWellFormed({ value }: Identifier): boolean {
  return value.split("@").every((part) => DOT_ATOM.test(part));
}

export function identifiersOf(user: { email?: string; phone?: string }): Identifier[] {
  const identifiers: Identifier[] = [];
  if (user.email) identifiers.push({ type: "email_address", value: user.email });
  if (user.phone) identifiers.push({ type: "phone_number", value: user.phone });
  return identifiers;
}

export function describeType(type: IdentifierType): string {
  return type.replace("_", " ");
}

/** What a value of this type has to look like. */
export function describeForm(type: IdentifierType): string {
  return type === "email_address" ? "an email address" : "a phone number in E.164 form, like +15555550100";
}
