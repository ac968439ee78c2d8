/** A value in a media type that the skeleton leaves to the handler to write. */
import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { placeOf } from "../spec/examples.js";
import type { SchemaSet } from "../spec/schema-set.js";
import { specNameOf } from "./composition.js";

export const BOUNDARY = "stepup-kit-mock-boundary";

export function textOf(value: unknown, type: string, schema: Schema, schemas: SchemaSet): string {
  const plain = (item: unknown): string => (typeof item === "string" ? item : JSON.stringify(item));
  const rows: unknown[] = Array.isArray(value) ? value : [value];
  if (type === "text/event-stream" && !/^(data|event|id|retry)?:/m.test(plain(value))) {
    return rows.map((row) => `${plain(row).replace(/^/gm, "data: ")}\n\n`).join("");
  }
  if (/[/+]xml$/.test(type) && !plain(value).trimStart().startsWith("<")) {
    return xmlOf(value, schema, schemas, specNameOf(schema, schemas) ?? "root", true);
  }
  if (typeof value !== "object" || value === null) return plain(value);
  if (type.startsWith("multipart/")) {
    const part = ([key, item]: [string, unknown]): string =>
      `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${key.replace(/["\r\n]/g, encodeURIComponent)}"\r\n\r\n${plain(item)}\r\n`;
    return `${Object.entries(value).map(part).join("")}--${BOUNDARY}--\r\n`;
  }
  if (/(ndjson|jsonl|jsonlines)$/.test(type)) return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
  if (type.endsWith("x-www-form-urlencoded")) {
    const pairs = Object.entries(value).flatMap(([key, item]) => [item].flat().map((each) => [key, plain(each)]));
    return String(new URLSearchParams(pairs));
  }
  if (type === "text/csv" && rows.every(isRecord)) {
    const names = [...new Set(rows.flatMap(Object.keys))];
    const cell = (item: unknown): string =>
      plain(item ?? "").replace(/^.*[",\r\n].*$/s, (text) => `"${text.replaceAll('"', '""')}"`);
    return [names, ...rows.map((row) => names.map((name) => row[name]))].map((row) => `${row.map(cell)}\r\n`).join("");
  }
  // It is YAML too, and has no tag that a browser would read as HTML.
  return plain(value).replaceAll("<", "\\u003c");
}

/** The spec's `xml` field, from the schema or what it refers to. */
function xmlFieldOf(schema: Schema, schemas: SchemaSet): Record<string, unknown> {
  const parts = [schema, ...schemas.parts(schema)].filter(isRecord);
  return parts.map((part) => placeOf(part)?.at("xml").value).find(isRecord) ?? {};
}

/** An element, or the items of a list that is not wrapped. An attribute starts with a space. */
function xmlOf(value: unknown, schema: Schema, schemas: SchemaSet, key: string, isRoot = false): string {
  const field = xmlFieldOf(schema, schemas);
  const { name = key, prefix, namespace, nodeType } = field;
  const { attribute = nodeType === "attribute", wrapped = nodeType === "element" } = field;
  const local = String(name).replace(/^(?![\p{L}_])|[^\p{L}\d_.:-]/gu, "_");
  const tag = prefix ? `${prefix}:${local}` : local;
  const text = (item: unknown): string =>
    String(item ?? "").replace(NOT_XML_TEXT, (each) => ENTITIES[each] ?? "\uFFFD");
  const xmlns = namespace ? ` xmlns${prefix ? `:${prefix}` : ""}="${text(namespace)}"` : "";
  const isBare = !isRoot && /^(text|cdata|none)$/.test(String(nodeType));
  const element = (attributes: string, content: string): string =>
    isBare ? content.replace(/^ /, "&#32;") : `<${tag}${xmlns}${attributes}>${content}</${tag}>`;
  if (Array.isArray(value)) {
    const isWrapped = isRoot || wrapped;
    const items = value.map((item) => xmlOf(item, schemas.items(schema), schemas, isWrapped ? local : key)).join("");
    return isWrapped ? element("", items) : items;
  }
  if (!isRecord(value)) return attribute && !isRoot ? ` ${tag}="${text(value)}"` : element("", text(value));
  const declared = schemas.properties(schema);
  const members = Object.entries(value).map(([each, item]) => xmlOf(item, declared.get(each) ?? true, schemas, each));
  const joined = (areAttributes: boolean): string =>
    members.filter((each) => each.startsWith(" ") === areAttributes).join("");
  return element(joined(true), joined(false));
}

/** Markup, and the control characters that XML has no way to write. */
const NOT_XML_TEXT = /[<>&"]|[^\t\n\r -\uFFFD]/g;
const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
