/** Where the skeleton's reading of a schema departs from the validator's. */
import { compilePattern, SCHEMA_PREFIX, type Schema } from "../shared/contract.js";
import { isInt64, listOf, rewrite, type SchemaObject, stringsOf, valuesOf } from "../shared/schema-keywords.js";

const AMOUNT = String.raw`-?\d+(?:[.,]\d+)?`;
const units = (letters: string): string => [...letters].map((letter) => `(?:${AMOUNT}${letter})?`).join("");

const FORMATS = {
  // The validator's refuses localhost and private addresses.
  url: (text: string) => /^[a-z][a-z\d+.-]*:\/\/[^\s/]\S*$/i.test(text) && parses(text),
  // ISO 8601, with the fractions and signs that Java, .NET and Python write.
  duration: new RegExp(`^-?P(?!$)${units("YMWD")}(?:T(?!$)${units("HMS")})?$`),
  // The same frameworks write a time of day with no offset.
  time: /^(([01]\d|2[0-3]):[0-5]\d:[0-5]\d|\d\d:[0-5]\d:60)(\.\d+)?(z|[+-]([01]\d|2[0-3])(:?[0-5]\d)?)?$/i,
  // The validator's takes any text in which one line is base64, and overflows the stack on a large file.
  byte: (text: string) => isBase64(text.replace(/\r?\n/g, "")),
};

function parses(url: string): boolean {
  try {
    return new URL(url).host !== "";
  } catch {
    return false;
  }
}

function isBase64(text: string): boolean {
  return text.length % 4 === 0 && !/[^A-Za-z\d+/]/.test(text.replace(/==?$/, ""));
}

/** In decimal, where 19.99 and 1234567890.12 are whole cents. A sum's rounding error, as in 0.1 + 0.2, passes too. */
function isMultiple(step: number, value: number | bigint): boolean {
  const quotient = Number(value) / step;
  const whole = Math.round(quotient);
  if (!Number.isFinite(quotient)) return false;
  if (Math.abs(quotient) < 1e9) return whole === 0 ? Math.abs(quotient) < 1e-12 : Math.abs(quotient - whole) <= 1e-6;
  const [a, b] = [decimalOf(value), decimalOf(step)];
  const scaled = ({ digits, exponent }: typeof a): bigint =>
    BigInt(digits + "0".repeat(exponent - Math.min(a.exponent, b.exponent)));
  return scaled(a) % scaled(b) === BigInt(0);
}

function decimalOf(value: number | bigint): { digits: string; exponent: number } {
  const [mantissa = "", exponent = 0] = String(value).split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return { digits: whole + fraction, exponent: Number(exponent) - fraction.length };
}

/** The validator's keywords for numbers pass over a bigint. */
function admitsBigint(schema: SchemaObject, value: unknown): boolean {
  if (typeof value !== "bigint") return true;
  const meets = (keyword: string, test: (limit: number) => boolean): boolean => {
    const limit = schema[keyword];
    return typeof limit !== "number" || test(limit);
  };
  const fit =
    schema.format === "uint64" ? BigInt.asUintN(64, value) : BigInt.asIntN(schema.format === "int32" ? 32 : 64, value);
  return (
    (!(isInt64(schema) || schema.format === "int32") || fit === value) &&
    (valuesOf(schema)?.some((each) => typeof each === "number" && String(each) === String(value)) ?? true) &&
    meets("minimum", (limit) => value >= limit) &&
    meets("maximum", (limit) => value <= limit) &&
    meets("exclusiveMinimum", (limit) => value > limit) &&
    meets("exclusiveMaximum", (limit) => value < limit) &&
    meets("multipleOf", (step) => isMultiple(step, value))
  );
}

function keyword<Rule, Value>(
  name: string,
  validate: (rule: Rule, value: Value) => boolean,
  message: (rule: Rule) => string,
): object {
  return {
    keyword: name,
    validate,
    errors: false,
    error: { message: ({ schema }: { schema: Rule }) => message(schema) },
  };
}

/** Options of Ajv, which the validator hands on. */
export const DIALECT = {
  strict: false,
  strictNumbers: true,
  meta: false,
  validateSchema: false,
  logger: false,
  ownProperties: true,
  // Compiling takes far longer than checking, and these two make it longer still.
  inlineRefs: false,
  code: {
    optimize: false,
    regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: "compilePattern" }),
  },
  formats: FORMATS,
  ajvFormats: { mode: "full" },
  keywords: [
    keyword(
      "x-safe",
      (_, value) => !Number.isInteger(value) || Number.isSafeInteger(value),
      () => "is an integer that a JavaScript number cannot hold",
    ),
    keyword(
      "x-step",
      (step: number, value) => typeof value !== "number" || isMultiple(step, value),
      (step) => `must be multiple of ${step}`,
    ),
    keyword(
      "x-unsent",
      () => false,
      () => "is write-only",
    ),
    keyword(
      "x-bigint",
      (_, value) => typeof value === "bigint",
      () => "must be a bigint",
    ),
    keyword("x-bigint-within", admitsBigint, () => "is outside the limits of its schema"),
  ],
};

export interface Mode {
  direction: "request" | "response";
  bigint: boolean;
}

const FOR_NUMBERS = /^(type|enum|const|format|multipleOf|(exclusiveM|m)(in|ax)imum)$/;

/** An absolute URI, which is the same schema whichever check refers to it. */
export function idOf(name: string): string {
  return `schema:named-${name}`;
}

/** A schema in the terms of `DIALECT`. */
export function translate(schema: Schema, { direction, bigint }: Mode): Schema {
  return rewrite(schema, (node) => {
    const { multipleOf, writeOnly, readOnly: _, ...result } = node;
    if (typeof node.$ref === "string") result.$ref = idOf(node.$ref.slice(SCHEMA_PREFIX.length));
    const types = stringsOf(node.type);
    if (multipleOf !== undefined) result["x-step"] = multipleOf;
    if (writeOnly && direction === "response") result["x-unsent"] = true;
    if (types.includes("integer") && !types.includes("number")) result["x-safe"] = true;

    const limits = Object.entries(node).filter(([key]) => FOR_NUMBERS.test(key));
    const takesNumbers = types.length === 0 || types.includes("integer") || types.includes("number");
    if (!bigint || !takesNumbers || limits.length === 0) return result;
    const forOthers = limits.filter(([key]) => /^(type|enum|const)$/.test(key));
    for (const [key] of forOthers) delete result[key];
    const branches = [
      { if: { "x-bigint": true }, else: Object.fromEntries(forOthers) },
      { "x-bigint-within": Object.fromEntries(limits) },
    ];
    return { ...result, allOf: [...branches, ...listOf(node.allOf)] };
  });
}
