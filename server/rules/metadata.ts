import { quote } from "../lib/text.js";
import { type Refusal, refuse } from "./refusal.js";

const MAX_ENTRIES = 5;
const MAX_KEY_LENGTH = 12;
const MAX_VALUE_LENGTH = 32;
const MAX_IDENTIFIER_LENGTH = 320;

export type Metadata = Record<string, string>;

export function checkMetadata(
  given: Record<string, unknown> | undefined,
): { metadata: Metadata | undefined } | Refusal<"invalid_metadata"> {
  const invalid = (problem: string): Refusal<"invalid_metadata"> =>
    refuse("invalid_metadata", `The metadata ${problem}.`);
  const entries = Object.entries(given ?? {});
  if (entries.length > MAX_ENTRIES) return invalid(`has ${entries.length} entries, and ${MAX_ENTRIES} is the limit`);
  const checked: [string, string][] = [];
  for (const [key, value] of entries) {
    const maxLength = key === "identifier" ? MAX_IDENTIFIER_LENGTH : MAX_VALUE_LENGTH;
    if ([...key].length > MAX_KEY_LENGTH) return invalid(`key ${quote(key)} is over ${MAX_KEY_LENGTH} characters`);
    if (typeof value !== "string") return invalid(`value of ${quote(key)} is not a string`);
    if ([...value].length > maxLength) return invalid(`value of ${quote(key)} is over ${maxLength} characters`);
    checked.push([key, value]);
  }
  return { metadata: checked.length > 0 ? Object.fromEntries(checked) : undefined };
}
