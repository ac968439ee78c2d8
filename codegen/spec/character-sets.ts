/** Sets of characters that Java and Python have names for, written as the inside of a JavaScript class. */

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
    IsDigit: "\\p{Nd}",
    IsHexDigit: "\\p{Hex_Digit}",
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

/** What `\p{NAME}` or `[:NAME:]` stands for. */
export function namedSet(name: string): string {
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
export function inBothCases(set: string): string {
  casedLetters ??= Array.from({ length: LAST_CASED_LETTER + 1 }, (_, point) => String.fromCodePoint(point))
    .filter((character) => /\p{Cased}/u.test(character) && otherCase(character) !== "")
    .map((letter) => [letter, otherCase(letter)]);
  const has = new RegExp(`[${set}]`, "u");
  const runs: [number, number][] = [];
  for (const [letter, other] of casedLetters) {
    if (has.test(letter) || !has.test(other)) continue;
    const [point, run] = [letter.codePointAt(0) ?? 0, runs.at(-1)];
    if (run?.[1] === point - 1) run[1] = point;
    else runs.push([point, point]);
  }
  return set + runs.map((run) => [...new Set(run)].map((point) => String.fromCodePoint(point)).join("-")).join("");
}
