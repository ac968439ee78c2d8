import { isRecord } from "../runtime/shared/contract.js";
import { LIST, MAP, ONE, type SchemaObject } from "../runtime/shared/schema-keywords.js";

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
