import { type Contract, compilePattern, isRecord, own, SCHEMA_PREFIX, type Schema } from "./contract.js";
import { isPlain } from "./json.js";
import {
  asSchema,
  entriesOf,
  isInt64,
  listOf,
  propertyOf,
  type SchemaObject,
  stringsOf,
  valuesOf,
} from "./schema-keywords.js";

type Schemas = Contract["schemas"];

export interface Conversion {
  schemas: Schemas;
  /** The value as this one schema wants it. Its members are visited afterwards. */
  adapt(value: unknown, schema: SchemaObject): unknown;
  /** Converts a value by one of several alternatives. Default: by each that it resembles. */
  choose?(value: unknown, branches: Schema[]): unknown;
  /** Objects to leave as they are. */
  settled?: ReadonlySet<unknown>;
}

/** A copy of a value in which each part is converted for the schemas that apply to it. It checks nothing. */
export function conform(value: unknown, reference: Schema, conversion: Conversion): unknown {
  const schema = resolve(reference, conversion.schemas);
  if (!isRecord(schema) || conversion.settled?.has(value)) return value;
  const by = (current: unknown, part: Schema): unknown => conform(current, part, conversion);
  let result = conversion.adapt(value, schema);
  if (Array.isArray(result)) {
    const leading = listOf(schema.prefixItems);
    result = result.map((item, place) => by(item, leading[place] ?? asSchema(schema.items)));
  } else if (isPlain(result)) {
    result = Object.fromEntries(Object.entries(result).map(([key, item]) => [key, by(item, memberOf(schema, key))]));
  }
  result = listOf(schema.allOf).reduce(by, result);
  for (const branches of [schema.anyOf, schema.oneOf, [schema.then, schema.else].filter(Boolean)].map(listOf)) {
    if (branches.length === 0) continue;
    result = conversion.choose
      ? conversion.choose(result, branches)
      : branches.filter((branch) => resembles(result, branch, conversion.schemas)).reduce(by, result);
  }
  return result;
}

function resolve(schema: Schema, schemas: Schemas): Schema {
  if (!isRecord(schema) || typeof schema.$ref !== "string") return schema;
  return resolve(own(schemas, schema.$ref.slice(SCHEMA_PREFIX.length)) ?? true, schemas);
}

function memberOf(schema: SchemaObject, key: string): Schema {
  const matching = (): Schema | undefined =>
    entriesOf(schema.patternProperties).find(([pattern]) => compilePattern(pattern).test(key))?.[1];
  return asSchema(propertyOf(schema, key) ?? matching() ?? schema.additionalProperties);
}

/** Tells alternatives apart with no validator: by their required properties and by the tags among them. */
function resembles(value: unknown, reference: Schema, schemas: Schemas): boolean {
  const schema = resolve(reference, schemas);
  if (!isRecord(schema)) return schema;
  const isLike = (part: Schema): boolean => resembles(value, part, schemas);
  const choices = [schema.anyOf, schema.oneOf].filter(Boolean).map(listOf);
  if (!listOf(schema.allOf).every(isLike) || !choices.every((branches) => branches.some(isLike))) return false;
  if (typeof value === "bigint") return !stringsOf(schema.type).includes("integer") || isInt64(schema);
  if (typeof value !== "object") return valuesOf(schema)?.includes(value) ?? true;
  if (!isPlain(value)) return true;
  const isTag = (item: unknown): boolean => item !== undefined && typeof item !== "object" && typeof item !== "bigint";
  return (
    stringsOf(schema.required).every((name) => name in value) &&
    entriesOf(schema.properties).every(([name, each]) => !isTag(value[name]) || resembles(value[name], each, schemas))
  );
}
