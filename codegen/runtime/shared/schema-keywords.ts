import { isRecord, own, type Schema } from "./contract.js";

export type SchemaObject = Exclude<Schema, boolean>;

/** The keywords that hold one schema, a list of them, and a mapping of them. */
export const ONE = new Set([
  ...["items", "additionalProperties", "unevaluatedProperties", "unevaluatedItems"],
  ...["contains", "propertyNames", "not", "if", "then", "else"],
]);
export const LIST = new Set(["allOf", "anyOf", "oneOf", "prefixItems"]);
export const MAP = new Set(["properties", "patternProperties", "dependentSchemas"]);

export function asSchema(value: unknown): Schema {
  return isRecord(value) ? value : value !== false;
}

export function listOf(value: unknown): Schema[] {
  return Array.isArray(value) ? value.map(asSchema) : [];
}

export function entriesOf(value: unknown): [string, Schema][] {
  return isRecord(value) ? Object.entries(value).map(([name, schema]) => [name, asSchema(schema)]) : [];
}

export function propertyOf({ properties }: SchemaObject, name: string): Schema | undefined {
  const declared = isRecord(properties) ? own(properties, name) : undefined;
  return declared === undefined ? undefined : asSchema(declared);
}

export function stringsOf(value: unknown): string[] {
  return (Array.isArray(value) ? value : [value]).filter((item): item is string => typeof item === "string");
}

/** The only values that `const` or `enum` allows, if the schema has either. */
export function valuesOf(schema: SchemaObject): unknown[] | undefined {
  return "const" in schema ? [schema.const] : Array.isArray(schema.enum) ? schema.enum : undefined;
}

export function isInt64({ type, format }: SchemaObject): boolean {
  return (format === "int64" || format === "uint64") && stringsOf(type).includes("integer");
}

/** Copies a schema, with `change` applied to each schema directly inside it. */
export function mapChildren(schema: SchemaObject, change: (child: Schema, keyword: string) => Schema): SchemaObject {
  const copy = { ...schema };
  for (const [key, value] of Object.entries(schema)) {
    if (ONE.has(key)) copy[key] = change(asSchema(value), key);
    else if (LIST.has(key)) copy[key] = listOf(value).map((each) => change(each, key));
    else if (MAP.has(key))
      copy[key] = Object.fromEntries(entriesOf(value).map(([name, each]) => [name, change(each, key)]));
  }
  return copy;
}

/** Copies a schema, with `change` applied to it and to every schema inside, innermost first. */
export function rewrite(schema: Schema, change: (schema: SchemaObject) => Schema): Schema {
  return typeof schema === "boolean" ? schema : change(mapChildren(schema, (child) => rewrite(child, change)));
}
