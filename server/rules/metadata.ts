import { quote } from "../lib/text.js";
import { NAME, REGISTER_SCOPES } from "./names.js";
import { type Refusal, refuse } from "./refusal.js";

const MAX_ENTRIES = 5;
const MAX_KEY_LENGTH = 12;
const MAX_VALUE_LENGTH = 32;
const MAX_IDENTIFIER_LENGTH = 320;

export type Metadata = Record<string, string>;

export function checkMetadata(
  scope: string,
  given: Record<string, unknown> | undefined,
): { metadata: Metadata | undefined } | Refusal<"invalid_metadata"> {
  const invalid = (problem: string): Refusal<"invalid_metadata"> =>
    refuse("invalid_metadata", `The metadata ${problem}.`);
  const entries = Object.entries(given ?? {});
  if (entries.length > MAX_ENTRIES) return invalid(`has ${entries.length} entries, and ${MAX_ENTRIES} is the limit`);
  const checked: [string, string][] = [];
  for (const [key, value] of entries) {
    const maxLength = key === "identifier" && REGISTER_SCOPES.has(scope) ? MAX_IDENTIFIER_LENGTH : MAX_VALUE_LENGTH;
    if ([...key].length > MAX_KEY_LENGTH) return invalid(`key ${quote(key)} is over ${MAX_KEY_LENGTH} characters`);
    if (!NAME.test(key)) return invalid(`key ${quote(key)} must be letters, digits and . _ : - only`);
    if (typeof value !== "string") return invalid(`value of ${quote(key)} is not a string`);
    if ([...value].length > maxLength) {
      const hint = key === "identifier" && maxLength === MAX_VALUE_LENGTH ? "; only a register scope takes more" : "";
      return invalid(`value of ${quote(key)} is over ${maxLength} characters${hint}`);
    }
    checked.push([key, value]);
  }
  return { metadata: checked.length > 0 ? Object.fromEntries(checked) : undefined };
}
