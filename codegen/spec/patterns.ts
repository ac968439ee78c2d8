import { compilePattern } from "../runtime/shared/contract.js";
import { Translation } from "./foreign-pattern.js";
import type { Place } from "./place.js";

/** A pattern as JavaScript runs it with no flags. One of Java or Python is translated; any other stays as it is. */
export function portablePattern(place: Place, pattern: string): string {
  try {
    // Newer versions of Node know (?i:...), but the output has to run on all of them.
    if (!/\(\?[a-z-]+:/.test(pattern) && isUnicodePattern(pattern)) return pattern;
    const { source, isForeign } = new Translation(pattern);
    if (isForeign) new RegExp(source, "u");
    else compilePattern(pattern);
    return isForeign ? source : pattern;
  } catch (error) {
    const cause = error instanceof Error ? error.message.split(": ").at(-1) : error;
    throw place.error(`the pattern cannot be made a JavaScript regular expression: ${cause}`);
  }
}

function isUnicodePattern(pattern: string): boolean {
  try {
    return new RegExp(pattern, "u").unicode;
  } catch {
    return false;
  }
}
