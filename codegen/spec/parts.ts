import {
  essenceOf,
  isRecord,
  type Location,
  type Media,
  type Parameter,
  type Schema,
} from "../runtime/shared/contract.js";
import type { Origins } from "./examples.js";
import type { Count } from "./expansion.js";
import type { Version } from "./part-rules.js";
import type { Place } from "./place.js";
import type { SchemaSet } from "./schema-set.js";
import { UNSUPPORTED_IN_MEDIA } from "./structure.js";
import { formLayout, styleOf } from "./styles.js";
import type { Use } from "./variants.js";

export type Direction = "request" | "response";

export interface Context {
  version: Version;
  schemas: SchemaSet;
  origins: Origins;
  count: Count;
  /** Reads a schema as it applies in one direction. An absent one allows anything. */
  read(place: Place, use: Use): Schema;
}

/** The members of a part that are counted as they are read, before many of them can fill the heap. */
export const COUNTED_APART = new Set(["schema", "parameters", "body", "responses", "content", "headers"]);

const JSON_TYPE = /^[^/]+\/(.+\+)?json$/;
const FORM_USES = new Map<string, Use>([
  ["multipart/form-data", "multipart"],
  ["application/x-www-form-urlencoded", "text"],
]);
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export function readParameter(place: Place, name: string, location: Location, context: Context): Parameter {
  if (name === "__proto__") throw place.error("a parameter cannot be named __proto__");
  if ((location === "header" || location === "cookie") && !TOKEN.test(name)) {
    throw place.error(`${JSON.stringify(name)} cannot be the name of a ${location}`);
  }
  const required = place.at("required").value === true;
  const [content] = place.at("content").members();
  const schema = context.read((content ? mediaAt(content, context) : place).at("schema"), "text");
  const fallback = location === "query" || location === "cookie" ? "form" : "simple";
  if (content) {
    const isJson = JSON_TYPE.test(essenceOf(content.key));
    const style = isJson ? "json" : fallback;
    return {
      name,
      in: location,
      style,
      explode: false,
      shape: "scalar",
      required,
      schema: isJson ? schema : { type: "string" },
    };
  }

  return { name, in: location, ...styleOf(place, fallback, location, schema, context.schemas), required, schema };
}

/** The media types of a body, JSON first. */
export function readContent(content: Place, direction: Direction, context: Context): Media[] {
  const all = new Map<string, Media>();
  for (const member of content.members()) {
    const type = essenceOf(member.key);
    const [main = "", sub = "", ...rest] = type.split("/");
    if (!TOKEN.test(main) || !TOKEN.test(sub) || rest.length > 0) {
      throw member.error(`${JSON.stringify(member.key)} is not a media type`);
    }
    const first = all.get(type);
    if (first && direction === "request") continue;
    const place = mediaAt(member, context);
    const schema = context.read(place.at("schema"), (direction === "request" && FORM_USES.get(type)) || direction);
    const media = readMedia(place, type, schema, direction, context.schemas);
    context.count(place, media, 0, COUNTED_APART);
    context.origins.set(media, { place, schema, declared: member.key, variants: [] });
    if (first) context.origins.get(first)?.variants?.push(media);
    else all.set(type, media);
  }
  // ASP.NET lists text/plain beside JSON for every object, and has no way to write an object as plain text.
  const [json, plain] = [all.get("application/json"), all.get("text/plain")];
  const written = (type: string): string => JSON.stringify(content.at(type).resolved().at("schema").value);
  const types = context.schemas.types(json?.schema ?? true);
  const isText = types.size === 0 || types.has("string");
  if (direction === "response" && json && plain && !isText && written("text/plain") === written("application/json")) {
    Object.assign(plain, json, { type: "text/plain" });
  }
  const rank = ({ type, kind }: Media): number => (type === "application/json" ? 0 : kind === "json" ? 1 : 2);
  return [...all.values()].sort((a, b) => rank(a) - rank(b));
}

/** A media type's fields, which may be behind a reference. Passing over one that is not supported would check less. */
function mediaAt(reference: Place, { version }: Context): Place {
  const place = reference.resolved();
  // Before 3.2, such a field of an encoding meant nothing.
  const encodings = version === "3.2.0" && isRecord(place.at("encoding").value) ? place.at("encoding").members() : [];
  const unsupported = [
    ...[place, ...encodings].flatMap((holder) => UNSUPPORTED_IN_MEDIA.map((key) => holder.at(key))),
    ...encodings.map((encoding) => encoding.at("encoding")),
  ].find(({ value }) => value !== undefined);
  if (unsupported) throw unsupported.error(`${unsupported.key} is not supported here`);
  return place;
}

function readMedia(place: Place, type: string, schema: Schema, direction: Direction, schemas: SchemaSet): Media {
  const isMultipart = direction === "request" && type === "multipart/form-data";
  const isForm = direction === "request" && type === "application/x-www-form-urlencoded";
  const types = schemas.types(schema);
  const isBinary = schemas.parts(schema).some(({ format, contentMediaType }) => {
    // Under a range, this is how Java's and Python's frameworks declare a download.
    return format === "binary" || (type === "*/*" && (format === "byte" || contentMediaType !== undefined));
  });
  if (JSON_TYPE.test(type) || (type.includes("*") && types.size > 0 && !types.has("string"))) {
    return { type, kind: "json", schema };
  }
  if (isMultipart || isForm) {
    return {
      type,
      kind: isMultipart ? "multipart" : "form",
      ...formLayout(place, schema, isMultipart, schemas),
      schema: schema === true ? { type: "object" } : schema,
    };
  }
  const isText = /^text\/|[/+](xml|yaml|x-www-form-urlencoded|x-ndjson|jwt)$/.test(type);
  if (isBinary || !(isText || (type === "*/*" && types.has("string")))) return { type, kind: "binary" };
  // The schema of XML or CSV describes what the text means, which is for the handler to parse.
  return types.size === 1 && types.has("string") ? { type, kind: "text", schema } : { type, kind: "text" };
}
