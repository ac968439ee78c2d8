import RandExp from "randexp";
import { cached } from "../runtime/shared/cached.js";
import { compilePattern } from "../runtime/shared/contract.js";
import { LIMITS, NoValue, overLimit } from "./limits.js";

const ATTEMPTS = 200;
const PRINTABLE = Array.from({ length: 95 }, (_, place) => String.fromCharCode(32 + place));

/** A set of characters, a quantifier, the start of a lookbehind, or anything else that must be stepped over whole. */
const TOKEN =
  /(\[(?:\\.|[^\]\\])*\]|\\[pPu]\{[^}]*\}|\\[wWdDsS]|\.)|([*+?]|\{\d+(?:,\d*)?\})\??|\(\?<([=!])|\(\?|\\./gs;

const members = new Map<string, string[]>();

/** Asks the engine, which unlike randexp knows Unicode's properties. ASCII will do, if the set has any. */
function membersOf(set: string): string[] {
  return cached(members, set, () => {
    const expression = compilePattern(`^${set}$`);
    const found = PRINTABLE.filter((character) => expression.test(character));
    const isAscii = found.length > 0;
    for (let code = 0; !isAscii && found.length < 16 && code < 0x20000; code++) {
      if (expression.test(String.fromCodePoint(code))) found.push(String.fromCodePoint(code));
    }
    return found;
  });
}

/** The pattern with its sets spelt out, and each repetition as near to `stretch` as it allows. */
function narrowed(pattern: string, stretch: number, slack: number, isPlain: boolean): string {
  return pattern.replace(TOKEN, (token, set?: string, quantifier?: string, behind?: string) => {
    if (behind) return `(?${behind}`;
    if (set) {
      const plain = membersOf(set).filter((character) => isPlain && /[a-z\d]/i.test(character));
      const characters = plain.length > 0 ? plain : membersOf(set);
      return `(?:${characters.map((character) => character.replace(/[$()*+.?[\\\]^{|}]/, "\\$&")).join("|")})`;
    }
    if (!quantifier) return token;
    const bounds = { "*": "0,", "+": "1,", "?": "0,1" }[quantifier] ?? quantifier.slice(1, -1);
    const [least, most = least] = bounds.split(",");
    const within = (count: number): number => Math.max(Number(least), Math.min(count, Number(most || count)));
    return `{${quantifier === "?" ? 0 : within(stretch - slack)},${within(stretch + slack)}}`;
  });
}

/**
 * Strings that are likely to match a pattern and to have a length within the bounds, the same ones for the same
 * seed. randexp ignores lookarounds, so the caller has to test them.
 */
export function* stringsLike(pattern: string, minLength: number, maxLength: number, seed: number): Generator<string> {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  let stretch = 3;
  let repetitions = 0;
  const randInt = (least: number, most: number): number => {
    repetitions += least + 1;
    if (repetitions > LIMITS.characters) throw new NoValue(overLimit("characters"));
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return least + Math.floor((state / 2 ** 32) * (most - least + 1));
  };
  for (let round = 0; round < ATTEMPTS; round++) {
    let text: string;
    try {
      const slack = round % 2 === 0 ? 0 : Math.ceil(round / 16);
      text = Object.assign(new RandExp(narrowed(pattern, stretch, slack, round < 12)), { randInt }).gen();
    } catch (error) {
      if (error instanceof NoValue) throw error;
      // A syntax that randexp lacks.
      return;
    }
    // A pattern without anchors allows anything around its match.
    if (seed > 0 && !pattern.endsWith("$")) yield text + seed;
    yield text;
    if (text.length < minLength) {
      yield* [text.padEnd(minLength, "x"), text.padStart(minLength, "x")];
      const share = Math.floor((stretch * minLength) / Math.max(text.length, 1));
      stretch = Math.min(minLength, Math.max(stretch + 1, share));
    } else if (text.length > maxLength) stretch = Math.floor((stretch * maxLength) / text.length);
  }
}
