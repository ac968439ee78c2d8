import { isRecord, type Schema } from "./contract.js";

/** Text that cannot be decoded. The message completes a sentence and never quotes the text. */
export class Unreadable extends Error {}

/** How JSON is read and written. `--bigint` replaces it. */
export interface JsonCodec {
  parse(text: string): unknown;
  /** Gives a parsed value the types that its schema has in TypeScript. */
  revive(value: unknown, schema: Schema | undefined): unknown;
  stringify(data: unknown): string;
}

export const INEXACT = "has a number that JavaScript cannot hold";

export const plainJson: JsonCodec = {
  parse(text) {
    const value = parseLoosely(text);
    replaceLongNumbers(text, (literal) => {
      if (isHeld(literal)) return literal;
      throw new Unreadable(INEXACT);
    });
    return value;
  },
  revive: (value) => value,
  stringify: (data) => JSON.stringify(data),
};

export function parseLoosely(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Unreadable("is not valid JSON");
  }
}

/** Visits the numbers of valid JSON, unless all are too short to lose anything. */
export function replaceLongNumbers(json: string, replace: (literal: string) => string): string {
  if (!/\d{16}|\de\+?\d{3}/i.test(json)) return json;
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi, (token) =>
    token[0] === '"' ? token : replace(token),
  );
}

/** Whether a number keeps the literal's value. A fraction may round, but an integer must print as it came. */
export function isHeld(literal: string): boolean {
  const value = Number(literal);
  if (Number.isSafeInteger(value)) return true;
  if (!Number.isFinite(value)) return false;
  return /[.e]/i.test(literal) || value.toLocaleString("en", { useGrouping: false }) === literal;
}

/**
 * The data that `JSON.stringify` would write: a Date is its text, and an undefined property is gone. What
 * it would turn into null or `{}`, such as NaN or a Set, throws instead.
 */
export function toData(given: unknown): unknown {
  if (typeof given === "string") return given;
  const value = withToJson(given);
  if (Array.isArray(value)) return Array.from(value, toData);
  // An Error with properties of its own is written as those.
  if (isPlain(value) || (isRecord(value) && !(Symbol.iterator in value) && Object.keys(value).length > 0)) {
    const written = Object.entries(value).filter(([, item]) => item !== undefined && typeof item !== "function");
    return Object.fromEntries(written.map(([key, item]) => [key, toData(item)]));
  }
  const isScalar = /^(string|boolean|bigint)$/.test(typeof value) || Number.isFinite(value);
  if (isScalar || (value === null && !(given instanceof Date))) return value;
  throw new TypeError(`${String(given)} cannot be sent as data.`);
}

export function withToJson(value: unknown): unknown {
  return isRecord(value) && typeof value.toJSON === "function" ? value.toJSON() : value;
}

/** An object that is nothing but its properties, unlike a Date, a Map or a Blob. */
export function isPlain(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}
