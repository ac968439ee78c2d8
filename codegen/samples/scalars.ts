/** Strings and numbers for schemas that all apply to one value. `nth` asks for another value than the first. */
import { sample } from "openapi-sampler";
import { compilePattern } from "../runtime/shared/contract.js";
import { type SchemaObject, stringsOf } from "../spec/keywords.js";
import { attempt, inTime, LIMITS, NoValue, overLimit } from "./limits.js";
import { stringsLike } from "./pattern-strings.js";

/** How many values are offered, for `not` and `oneOf` to choose from. */
const OFFERS = 4;

function numbersAt(parts: readonly SchemaObject[], keyword: string): number[] {
  return parts.map((part) => part[keyword]).filter((value) => typeof value === "number");
}

/** The tightest bounds that `minLength` and `maxLength`, or their like, set. */
export function countsOf(parts: readonly SchemaObject[], of: string): [least: number, most: number] {
  const [least, most] = [Math.max(0, ...numbersAt(parts, `min${of}`)), Math.min(...numbersAt(parts, `max${of}`))];
  if (least > most) throw new NoValue(`has a min${of} above its max${of}`);
  const unit = of === "Length" ? "characters" : "values";
  if (least > LIMITS[unit]) throw new NoValue(overLimit(unit));
  return [least, most];
}

function instant(seconds: number): string {
  return new Date(Date.UTC(2024, 0, 15, 9, 30, seconds)).toISOString().replace(".000", "");
}

/** The sampler has one value for a format, of one length, and none for some. `word` is what makes the difference. */
const FORMATS: [names: RegExp, make: (nth: number, word: string) => string][] = [
  [/^(iso-)?date-time$/, (nth) => instant(nth * 86_400)],
  [/^date$/, (nth) => instant(nth * 86_400).slice(0, 10)],
  [/^(iso-)?time$/, (nth) => instant(nth).slice(11)],
  [/^duration$/, (nth) => `P${nth + 1}D`],
  [/^(idn-)?email$/, (_, word) => `${word}@example.com`],
  [/^(idn-)?hostname$/, (_, word) => `${word.replace(/.{60}(?=.)/g, "$&.")}.test`],
  [/^(url|[ui]ri(-reference|-template)?)$/, (_, word) => `https://example.com/${word}`],
  [/^ipv4$/, (nth) => `10.${(nth >> 16) & 255}.${(nth >> 8) & 255}.${nth & 255}`],
  [/^ipv6$/, (nth) => `2001:db8::${(nth >> 16).toString(16)}:${(nth & 65_535).toString(16)}`],
  [/^json-pointer$/, (_, word) => `/${word}`],
  [/^json-pointer-uri-fragment$/, (_, word) => `#/${word}`],
  [/^relative-json-pointer$/, (_, word) => `0/${word}`],
  [/^uuid$/, (nth) => `00000000-0000-4000-8000-${nth.toString(16).padStart(12, "0")}`],
  [/^(u?int(32|64)?|decimal|double|float|number)$/, (nth) => String(nth + 1)],
  [/^(byte|base64)$/, (_, word) => word.padEnd(Math.ceil(word.length / 4) * 4, "A")],
];

/** Other ways to write a format, the shortest among them, for where a pattern or a length rules out the usual one. */
const SPELLINGS: [names: RegExp, spell: (usual: string, match: string) => string[]][] = [
  [
    /time$/,
    (usual) =>
      ["", ".000", ".000000", ".0000000", ".000000000"].flatMap((fraction) =>
        ["Z", "+00:00"].map((zone) => usual.replace("Z", fraction + zone)),
      ),
  ],
  [/email$/, (usual, match) => ["a@a.io", `a${match}`, `a@${match}`, `a@a${match}`, match + usual]],
  [/hostname$/, (_, match) => ["a", `a${match}`, `${match}a`]],
  [/^(url|[ui]ri)/, (usual, match) => ["http://a.io", `${match}example.com`, `${match}://example.com`, usual + match]],
];

function* spellings(format: string, pattern: string, nth: number): Generator<string> {
  const make = FORMATS.find(([names]) => names.test(format))?.[1];
  const spell = SPELLINGS.find(([names]) => names.test(format))?.[1];
  if (!make || !spell) return;
  const [match = ""] = stringsLike(pattern, 0, Infinity, 0);
  yield* spell(make(nth, `a${nth || ""}`), match);
}

function* plainStrings(format: string, least: number, most: number, nth: number): Generator<string> {
  const make = FORMATS.find(([names]) => names.test(format))?.[1];
  const usual = String(sample({ type: "string", format }));
  if (nth === 0 && (usual !== "string" || !make)) yield usual;
  for (let next = nth; next < nth + OFFERS; next++) {
    const tail = next === 0 ? "" : next.toString(36);
    const word = `a${tail}`;
    if (make) yield make(next, word.padStart(least - make(next, "").length, "a"));
    else yield "string".padEnd(least, "x").slice(0, Math.max(0, most - tail.length)) + tail;
  }
}

export function* strings(parts: readonly SchemaObject[], nth: number): Generator<string> {
  const [least, most] = countsOf(parts, "Length");
  const [format = ""] = parts.flatMap((part) => stringsOf(part.format));
  const patterns = parts.flatMap((part) => stringsOf(part.pattern));
  const expressions = patterns.map(compilePattern);
  const fits = (text: string): boolean => {
    const { length } = text.replace(/[\u{10000}-\u{10ffff}]/gu, " ");
    const matches = (): boolean => expressions.every((each) => each.test(text));
    // A short text cannot backtrack for long, and a timeout has a cost.
    return length >= least && length <= most && (length > 16 && patterns.length > 0 ? inTime(matches) : matches());
  };
  // Patterns that each ask for one thing, such as a digit or a prefix, are met by their matches in a row.
  const joined = patterns.length > 1 ? [patterns.map((each) => `(?:${each})`).join("")] : [];
  const sources = [
    plainStrings(format, least, most, nth),
    spellings(format, patterns[0] ?? "", nth),
    ...[...patterns, ...joined].map((pattern) => stringsLike(pattern, least, most, nth)),
    // For `not` and `oneOf`, which may rule out every length in between.
    ["", "x".repeat(Math.min(most, 300))],
  ];
  for (const source of sources) {
    for (const text of source) {
      const verdict = attempt(() => fits(text));
      // The next of its kind would take as long.
      if (verdict instanceof NoValue) break;
      if (verdict) yield text;
    }
  }
  throw new NoValue(`has no string that fits its ${patterns.length > 0 ? "pattern" : "format"} and length`);
}

export function* numbers(parts: readonly SchemaObject[], isInteger: boolean, nth: number): Generator<number> {
  const [above, below] = [numbersAt(parts, "exclusiveMinimum"), numbersAt(parts, "exclusiveMaximum")];
  const least = Math.max(...numbersAt(parts, "minimum"), ...above);
  const most = Math.min(...numbersAt(parts, "maximum"), ...below);
  const fits = (value: number): boolean => value >= least && value <= most && ![...above, ...below].includes(value);
  const steps = [...numbersAt(parts, "multipleOf"), ...(isInteger ? [1] : [])].filter((step) => step > 0);
  const step = steps.length > 0 ? steps.reduce(commonMultiple) : Math.min(1, (most - least) / 1024 || 1);
  // The nearest to 1, since a bound is often the largest number of some other language.
  const start = Math.round(Math.min(Math.max(1, least), most) / step);
  const at = (place: number): number => rounded(place * step) + 0;
  for (let next = nth; next < nth + OFFERS; next++) {
    // Upwards to the bound, and from there on downwards.
    const place = at(start + next) <= most ? start + next : Math.floor(most / step) - next;
    if (fits(at(place))) yield at(place);
  }
  const last = steps.length > 0 ? [at(start - 1), at(0), at(-1)] : [at(start + 0.5), least, most, 0, -1];
  // For `not` and `oneOf`, and for bounds so large that a step is lost in them.
  const far = [1e3, 1e9, -1e3, -1e9, 2 * start].map(at);
  yield* [...last, ...far].filter((value) => Number.isFinite(value) && fits(value));
  throw new NoValue("has no number within its bounds");
}

/** Without the noise of binary fractions, as in 3 × 0.1. */
function rounded(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

function commonMultiple(a: number, b: number): number {
  const [small, large] = [Math.min(a, b), Math.max(a, b)];
  for (let times = 1; times < 10_000; times++) {
    if (Number.isInteger(rounded((large * times) / small))) return rounded(large * times);
  }
  return a * b;
}
