import { Translation } from "./foreign-pattern.js";
import { compiles, dialectOf } from "./pattern-dialect.js";
import type { Place } from "./place.js";

/** A pattern as JavaScript runs it with no flags. One of Java or Python is translated; any other stays as it is. */
export function portablePattern(place: Place, pattern: string): string {
  const dialect = dialectOf(pattern);
  // \p{L} needs Unicode mode, so what that mode forbids beside it, such as \_, has to be rewritten.
  const needsUnicode = /\\[pPu]\{[\w=]+\}/.test(pattern.replaceAll("\\\\", ""));
  if (dialect === "javascript" && (!needsUnicode || compiles(pattern, "u"))) return pattern;
  try {
    const { source } = new Translation(pattern, dialect);
    new RegExp(source, "u");
    return source;
  } catch (error) {
    const cause = error instanceof Error ? error.message.split(": ").at(-1) : error;
    throw place.error(`the pattern cannot be made a JavaScript regular expression: ${cause}`);
  }
}

/** What a pattern becomes in each dialect. Two that share a reading may be translations of one by different versions. */
export function readingsOf(pattern: string): string[] {
  return (["java", "python", "either"] as const).flatMap((dialect) => {
    try {
      // Twice, so that what the first pass writes is escaped as if it had been read.
      return [`${dialect} ${new Translation(new Translation(pattern, dialect).source, dialect).source}`];
    } catch {
      return [];
    }
  });
}
