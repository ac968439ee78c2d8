import type { Schema } from "../shared/contract.js";
import { type Conversion, conform } from "../shared/convert-by-schema.js";
import { isHeld, isPlain } from "../shared/json.js";
import { type SchemaObject, stringsOf, valuesOf } from "../shared/schema-keywords.js";
import type { TextReading } from "./schema-checks.js";

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+(\.0+|e\+?\d+)?$/i;
const SCALARS = /^(integer|number|boolean)$/;

/**
 * Gives the strings of a parameter or a form their declared types. What has no such reading stays as it
 * is, for the validator to refuse. The validator's own coercion would take " " for 0 and "0x10" for 16.
 */
export function coerceStrings(
  value: unknown,
  schema: Schema,
  { contract, fits, settled = new Set() }: TextReading,
): unknown {
  const { bigint = false } = contract;
  const conversion = (exact: boolean): Conversion => ({
    schemas: contract.schemas,
    settled,
    adapt(item, node) {
      const types = typesOf(node);
      // As with branches, a type that is listed before "string" goes first.
      const before = types.slice(0, Math.max(types.indexOf("string"), 0)).filter((type) => SCALARS.test(type));
      const reading = before.length > 0 ? adapt(item, before, true, bigint) : item;
      return reading !== item && fits(reading, node) ? reading : adapt(item, types, exact, bigint);
    },
    // Readings that print as they came go first, so that "007" is a string wherever it may be one.
    choose(item, branches) {
      let nearest: unknown;
      for (const attempt of exact ? [strict] : [strict, loose]) {
        for (const branch of branches) {
          const reading = conform(item, branch, attempt);
          if (fits(reading, branch)) return reading;
          nearest ??= reading;
        }
      }
      return nearest;
    },
  });
  const [strict, loose] = [conversion(true), conversion(false)];
  return conform(value, schema, loose);
}

function adapt(value: unknown, types: string[], exact: boolean, bigint: boolean): unknown {
  if (isPlain(value)) {
    // With brackets, a list comes as its indices.
    const isList = types.includes("array") && Object.keys(value).every((key, place) => key === String(place));
    return isList ? Object.values(value) : value;
  }
  if (types.length === 0 || Array.isArray(value)) return value;
  if (typeof value !== "string") return value instanceof Blob && !types.includes("string") ? [value] : value;
  if (types.includes("string")) return value;
  if (types.includes("boolean") && /^(true|false)$/.test(value)) return value === "true";
  if (types.includes("null") && value === "") return null;
  if (types.includes("number") ? NUMBER.test(value) : types.includes("integer") && INTEGER.test(value)) {
    const number = bigint && /^-?\d{16,20}$/.test(value) && !isSafe(value) ? BigInt(value) : Number(value);
    // An integer that has lost digits goes on, to be refused with that cause.
    const isLost = typeof number === "number" && types.includes("number") && !isHeld(value);
    if (!isLost && (!exact || String(number) === value)) return number;
  }
  return types.includes("array") ? [value] : value;
}

function isSafe(text: string): boolean {
  return Number.isSafeInteger(Number(text));
}

function typesOf(schema: SchemaObject): string[] {
  const implied = valuesOf(schema)?.map((value) => (value === null ? "null" : typeof value));
  return schema.type !== undefined ? stringsOf(schema.type) : (implied ?? (schema.items ? ["array"] : []));
}
