/** Sets of characters that Java and Python have names for, written as the inside of a JavaScript class. */
import type { Dialect } from "./pattern-dialect.js";

/** As in Java, these hold ASCII only. */
const POSIX = new Map(
  Object.entries({
    alnum: "a-zA-Z0-9",
    alpha: "a-zA-Z",
    ascii: "\\x00-\\x7f",
    blank: " \\t",
    cntrl: "\\x00-\\x1f\\x7f",
    digit: "0-9",
    graph: "!-~",
    lower: "a-z",
    print: " -~",
    punct: "!-\\/:-@\\[-`{-~",
    space: " \\t-\\r",
    upper: "A-Z",
    word: "\\w",
    xdigit: "0-9a-fA-F",
  }),
);

const JAVA = new Map(
  Object.entries({
    all: "\\p{Any}",
    LD: "\\p{L}\\p{Nd}",
    IsDigit: "\\p{Nd}",
    IsHexDigit: "\\p{Hex_Digit}\\p{Nd}",
    IsHex_Digit: "\\p{Hex_Digit}\\p{Nd}",
    IsWhiteSpace: "\\p{White_Space}",
    InBasicLatin: "\\x00-\\x7f",
    javaDigit: "\\p{Nd}",
    javaLetter: "\\p{L}",
    javaLetterOrDigit: "\\p{L}\\p{Nd}",
    javaLowerCase: "\\p{Lowercase}",
    javaUpperCase: "\\p{Uppercase}",
  }),
);

export const HORIZONTAL_SPACE = " \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000";
export const VERTICAL_SPACE = "\\n-\\r\\x85\\u2028\\u2029";
export const JAVA_LINE_END = "\\x0a\\x0d\\x85\\u2028\\u2029";

/** What `\d`, `\s` and `\w` stand for, where that is not what they do in JavaScript. */
export const SHORTHANDS: Record<Dialect | "unicode", Record<string, string>> = {
  javascript: {},
  // JavaScript alone counts the byte-order mark as a space.
  either: { s: "\\x09-\\x0d\\p{Z}" },
  java: { s: " \\x09-\\x0d" },
  unicode: { s: "\\p{White_Space}" },
  python: { d: "\\p{Nd}", s: "\\p{White_Space}\\x1c-\\x1f", w: "\\p{L}\\p{N}_" },
};

/** What `\p{NAME}` or `[:NAME:]` stands for. */
export function namedSet(name: string, underUnicodeFlag = false): string {
  if (underUnicodeFlag && name !== "ASCII" && POSIX.has(name.toLowerCase())) {
    throw new SyntaxError(`it has \\p{${name}} with a Unicode flag`);
  }
  const known = POSIX.get(name.toLowerCase()) ?? JAVA.get(name);
  if (known !== undefined) return known;
  const bare = name.replace(/^Is(?=[A-Z])/, "").replace(/^script=/, "Script=");
  for (const set of [`\\p{${bare}}`, `\\p{Script=${bare}}`]) {
    try {
      return new RegExp(set, "u").source;
    } catch {
      // Then it is no property of that sort.
    }
  }
  throw new SyntaxError(`it has \\p{${name}}`);
}

/** Where Java ignores case, a property for the letters of one case takes those of all. */
export function withEitherCase(set: string): string {
  return set.replace(/^\\p\{L[lut]\}$/, "\\p{LC}").replace(/^\\p\{(Lower|Upper)(case)?\}$/, "\\p{Cased}");
}

/** A character that stands for itself, inside a class or outside. */
export function escaped(character: string): string {
  if (/[-\p{Cc}]/u.test(character)) return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return character.replace(/[\\^$.*+?()[\]{}|/]/, "\\$&");
}

/** The same letter in the other case, or nothing if there is not exactly one. */
export function otherCase(character: string): string {
  const swap = (each: string): string => (each === each.toLowerCase() ? each.toUpperCase() : each.toLowerCase());
  const other = swap(character);
  return other !== character && swap(other) === character ? other : "";
}

const LAST_CASED_LETTER = 0x1e943;
let casedLetters: [letter: string, other: string][] | undefined;

/** The set with the other case of each letter in it. */
export function inBothCases(set: string, onlyAscii: boolean): string {
  casedLetters ??= Array.from({ length: LAST_CASED_LETTER + 1 }, (_, point) => String.fromCodePoint(point))
    .filter((character) => /\p{Cased}/u.test(character) && otherCase(character) !== "")
    .map((letter) => [letter, otherCase(letter)]);
  const has = new RegExp(`[${set}]`, "u");
  const runs: [number, number][] = [];
  for (const [letter, other] of casedLetters) {
    if (onlyAscii && letter > "z") break;
    if (has.test(letter) || !has.test(other)) continue;
    const [point, run] = [letter.codePointAt(0) ?? 0, runs.at(-1)];
    if (run?.[1] === point - 1) run[1] = point;
    else runs.push([point, point]);
  }
  return set + runs.map((run) => [...new Set(run)].map((point) => String.fromCodePoint(point)).join("-")).join("");
}
