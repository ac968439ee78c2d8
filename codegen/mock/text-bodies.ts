/** A value in a media type that the skeleton leaves to the handler to write. */
import { sample } from "openapi-sampler";
import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { placeOf } from "../spec/examples.js";
import type { SchemaSet } from "../spec/schema-set.js";

export function textOf(value: unknown, type: string, schema: Schema, schemas: SchemaSet): string {
  const plain = (item: unknown): string => (typeof item === "string" ? item : JSON.stringify(item));
  const rows: unknown[] = Array.isArray(value) ? value : [value];
  if (type === "text/event-stream" && !/^(data|event|id|retry)?:/m.test(plain(value))) {
    return rows.map((row) => `${plain(row).replace(/^/gm, "data: ")}\n\n`).join("");
  }
  if (typeof value !== "object" || value === null) return plain(value);
  if (/[/+]xml$/.test(type)) {
    const name = schemas.nameOf(schema)?.replace(/\.response_*$/, "") ?? "root";
    return String(sample(xmlSchemaOf(value, schema, schemas, { name, wrapped: true }), { format: "xml" }));
  }
  if (/(ndjson|jsonl|jsonlines)$/.test(type)) return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
  if (type.endsWith("x-www-form-urlencoded")) {
    const pairs = Object.entries(value).flatMap(([key, item]) => [item].flat().map((each) => [key, plain(each)]));
    return String(new URLSearchParams(pairs));
  }
  if (type === "text/csv" && rows.every(isRecord)) {
    const names = [...new Set(rows.flatMap(Object.keys))];
    const cell = (item: unknown): string =>
      plain(item ?? "").replace(/^.*[",\n].*$/s, (text) => `"${text.replaceAll('"', '""')}"`);
    return [names, ...rows.map((row) => names.map((name) => row[name]))].map((row) => `${row.map(cell)}\r\n`).join("");
  }
  // It is YAML too.
  return plain(value);
}

/** A schema that allows just this value, with the spec's `xml` fields, from which the sampler writes XML. */
function xmlSchemaOf(value: unknown, schema: Schema, schemas: SchemaSet, defaults = {}): object {
  const parts = [schema, ...schemas.parts(schema)].filter(isRecord);
  const xml = { ...defaults, ...parts.map((part) => placeOf(part)?.at("xml").value).find(isRecord) };
  if (Array.isArray(value)) {
    return { type: "array", xml, items: value.map((item) => xmlSchemaOf(item, schemas.items(schema), schemas)) };
  }
  if (!isRecord(value)) return { type: "string", xml, const: String(value ?? "") };
  const declared = schemas.properties(schema);
  const properties = Object.entries(value).map(([key, item]) => [
    key,
    xmlSchemaOf(item, declared.get(key) ?? true, schemas),
  ]);
  return { type: "object", xml, properties: Object.fromEntries(properties) };
}
