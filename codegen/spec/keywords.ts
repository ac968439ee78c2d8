import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, LIST, listOf, MAP, ONE, type SchemaObject } from "../runtime/shared/schema-keywords.js";

export * from "../runtime/shared/schema-keywords.js";

/** The keywords that describe a value and do not constrain it. */
export const NOTES = new Set(["title", "description", "deprecated", "default", "readOnly", "writeOnly"]);

/** Calls `see` for a schema and every schema inside, innermost first. Unlike `rewrite`, it copies nothing. */
export function visit(schema: unknown, see: (schema: SchemaObject) => void): void {
  if (!isRecord(schema)) return;
  for (const key in schema) {
    const value = schema[key];
    if (ONE.has(key)) visit(value, see);
    else if (LIST.has(key) || MAP.has(key)) for (const each of Object.values(value ?? {})) visit(each, see);
  }
  see(schema);
}

/** A schema and every schema inside it, each with the way down to it. */
export function* nodesIn(schema: Schema, location: string): Generator<[location: string, node: SchemaObject]> {
  if (!isRecord(schema)) return;
  yield [location, schema];
  for (const [key, value] of Object.entries(schema)) {
    if (ONE.has(key)) yield* nodesIn(asSchema(value), `${location}/${key}`);
    const inner = MAP.has(key) ? entriesOf(value) : LIST.has(key) ? listOf(value).entries() : [];
    for (const [step, child] of inner) yield* nodesIn(child, `${location}/${key}/${step}`);
  }
}
