import type { components } from "../../generated/types.js";
import { type Refusal, refuse } from "./refusal.js";

type Compliancy = components["schemas"]["PasswordCompliancy"];

/** As Prelude's SDKs count, so that their check in the page and ours agree. */
const CLASSES = [
  ["min_length", /./gsu],
  ["uppercase", /\p{Lu}/gu],
  ["lowercase", /\p{Ll}/gu],
  ["numbers", /\p{Nd}/gu],
  ["symbols", /[^\p{Lu}\p{Ll}\p{Nd}]/gu],
] as const;

/** The reason names the rules, and tells nothing more of the password. */
export function checkPassword(password: string, rules: Compliancy): Refusal<"invalid_password"> | undefined {
  const broken: (keyof Compliancy)[] = CLASSES.filter(
    ([rule, pattern]) => (password.match(pattern)?.length ?? 0) < rules[rule],
  ).map(([rule]) => rule);
  if (rules.max_length > 0 && [...password].length > rules.max_length) broken.push("max_length");
  if (broken.length === 0) return undefined;
  const named = broken.map((rule) => `${rule}: ${rules[rule]}`).join(", ");
  return refuse("invalid_password", `The new password does not meet password_compliancy (${named}).`);
}
