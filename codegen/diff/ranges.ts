import { type Alternative, fieldsOf, rulesOf } from "./alternatives.js";
import { itemIn, otherFields, requiredBy } from "./fields.js";

/** One end of a range. Upper ends are negated, so that for both the greater is the tighter. */
export interface Bound {
  limit: number;
  exclusive: boolean;
}

export type Range = [lower: Bound, upper: Bound];

/** What is measured: a number itself, or the size of a value. */
export type Measure = "imum" | "Length" | "Items" | "Properties";

const whole = (bits: number): [string, [number, number]][] => [
  [`int${bits}`, [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1]],
  [`uint${bits}`, [0, 2 ** bits - 1]],
];

export const NUMBER_FORMATS = new Map([...[8, 16, 32, 64].flatMap(whole), ["float", [-3.4028235e38, 3.4028235e38]]]);

export function between([least = -Infinity, most = Infinity]: readonly number[]): Range {
  return [
    { limit: least, exclusive: false },
    { limit: -most, exclusive: false },
  ];
}

export function isTighter(a: Bound, b: Bound): boolean {
  return a.limit > b.limit || (a.limit === b.limit && a.exclusive && !b.exclusive);
}

export function isInside(inner: Range, outer: Range): boolean {
  return !isTighter(outer[0], inner[0]) && !isTighter(outer[1], inner[1]);
}

export function isApart(a: Range, b: Range): boolean {
  const endsBefore = ([, upper]: Range, [lower]: Range): boolean =>
    -upper.limit < lower.limit || (-upper.limit === lower.limit && (upper.exclusive || lower.exclusive));
  return endsBefore(a, b) || endsBefore(b, a);
}

/** The range that one keyword allows. */
export function rangeFor(key: string, limit: number): Range {
  const [lower, upper] = between(/min/i.test(key) ? [limit] : [-Infinity, limit]);
  const exclusive = key.startsWith("exclusive");
  return /min/i.test(key) ? [{ ...lower, exclusive }, upper] : [lower, { ...upper, exclusive }];
}

/** How small and how large a value can be, by all that is said of it. */
export function rangeOf(alternative: Alternative, measure: Measure): Range {
  const keys = [
    `min${measure}`,
    `max${measure}`,
    ...(measure === "imum" ? ["exclusiveMinimum", "exclusiveMaximum"] : []),
  ];
  const stated = keys.flatMap((key) => rulesOf(alternative, key).map((limit) => rangeFor(key, Number(limit))));
  const all = [...stated, ...impliedLimits(alternative, measure).map(between)];
  const tightest = (end: 0 | 1): Bound => {
    const bound = all.reduce((a, b) => (isTighter(b[end], a[end]) ? b : a), between([]))[end];
    if (measure === "imum" && alternative.type !== "integer") return bound;
    return { limit: bound.exclusive ? Math.floor(bound.limit) + 1 : Math.ceil(bound.limit), exclusive: false };
  };
  return [tightest(0), tightest(1)];
}

function impliedLimits(alternative: Alternative, measure: Measure): number[][] {
  const { parts, type } = alternative;
  if (measure === "Length") return [[0]];
  if (measure === "imum") {
    // An integer with no format is taken for an int64, the most that the skeleton and most servers hold.
    const formats = rulesOf(alternative, "format")
      .map((format) => NUMBER_FORMATS.get(`${format}`))
      .filter((limits) => limits !== undefined);
    return formats.length === 0 && type === "integer" ? [NUMBER_FORMATS.get("int64") ?? []] : formats;
  }
  if (measure === "Items") {
    const length = Math.max(0, ...rulesOf(alternative, "prefixItems").map((items) => [items].flat().length));
    return [[0, itemIn(parts, length).includes(false) ? length : Infinity]];
  }
  const isClosed = otherFields(parts).includes(false) && rulesOf(alternative, "patternProperties").length === 0;
  const required = new Set(parts.flatMap((part) => [...requiredBy(part)]));
  return [[required.size, isClosed ? fieldsOf(alternative).length : Infinity]];
}
