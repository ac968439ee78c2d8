import { essenceOf, type Location, type Media, type Parameter, type Schema } from "../runtime/contract.js";
import type { Place } from "./place.js";
import type { SchemaSet } from "./schema-set.js";
import type { Use } from "./variants.js";

export type Direction = "request" | "response";

export interface Context {
  schemas: SchemaSet;
  /** Reads a schema as it applies in one direction. An absent one allows anything. */
  read(place: Place, use: Use): Schema;
}

const JSON_TYPE = /^[^/]+\/(.+\+)?json$/;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export function readParameter(place: Place, name: string, location: Location, context: Context): Parameter {
  if (name === "__proto__") throw place.error("a parameter cannot be named __proto__");
  if ((location === "header" || location === "cookie") && !TOKEN.test(name)) {
    throw place.error(`${JSON.stringify(name)} cannot be the name of a ${location}`);
  }
  const required = place.at("required").value === true;
  const [content] = place.at("content").members();
  const schema = context.read((content ?? place).at("schema"), "text");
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

  const { schemas } = context;
  const style = String(place.at("style").value ?? fallback);
  const explode = (place.at("explode").value ?? style === "form") === true;
  const types = schemas.types(schema);
  const shape = types.has("array") ? "array" : types.has("object") && types.size === 1 ? "object" : "scalar";
  const parameter: Parameter = {
    name,
    in: location,
    style,
    explode,
    shape,
    required,
    schema,
  };
  const inner =
    shape === "array" ? [schemas.items(schema)] : shape === "object" ? schemas.properties(schema).values() : [];
  for (const each of inner) {
    const nested = schemas.types(each);
    const listInQuery = shape === "object" && location === "query" && (explode || style === "deepObject");
    if (nested.size === 1 && (nested.has("object") || (nested.has("array") && !listInQuery))) {
      throw place.error(`OpenAPI defines no way to write the nested values of ${name}; give it "content" with JSON`);
    }
  }
  return shape === "object" ? { ...parameter, fields: [...schemas.properties(schema).keys()].sort() } : parameter;
}

/** The media types of a body, JSON first. */
export function readContent(content: Place, direction: Direction, context: Context): Media[] {
  const all = new Map<string, Media>();
  for (const place of content.members()) {
    const type = essenceOf(place.key);
    const [main = "", sub = "", ...rest] = type.split("/");
    if (!TOKEN.test(main) || !TOKEN.test(sub) || rest.length > 0) {
      throw place.error(`${JSON.stringify(place.key)} is not a media type`);
    }
    if (!all.has(type)) all.set(type, readMedia(place, type, direction, context));
  }
  const rank = ({ type, kind }: Media): number => (type === "application/json" ? 0 : kind === "json" ? 1 : 2);
  return [...all.values()].sort((a, b) => rank(a) - rank(b));
}

function readMedia(place: Place, type: string, direction: Direction, context: Context): Media {
  const { schemas } = context;
  const isMultipart = direction === "request" && type === "multipart/form-data";
  const isForm = direction === "request" && type === "application/x-www-form-urlencoded";
  const schema = context.read(place.at("schema"), isMultipart ? "multipart" : isForm ? "text" : direction);
  const types = schemas.types(schema);
  const isBinary = schemas.parts(schema).some(({ format }) => format === "binary");
  if (JSON_TYPE.test(type) || (type.includes("*") && types.size > 0 && !types.has("string"))) {
    return { type, kind: "json", schema };
  }
  if (isMultipart || isForm) {
    const fields = formFields(place, schema, schemas);
    return {
      type,
      kind: isMultipart ? "multipart" : "form",
      fields,
      schema: schema === true ? { type: "object" } : schema,
    };
  }
  const isText = /^text\/|[/+](xml|yaml|x-www-form-urlencoded|x-ndjson|jwt)$/.test(type);
  if (isBinary || !(isText || (type === "*/*" && types.has("string")))) return { type, kind: "binary" };
  // The schema of XML or CSV describes what the text means, which is for the handler to parse.
  return types.size === 1 && types.has("string") ? { type, kind: "text", schema } : { type, kind: "text" };
}

function formFields(place: Place, schema: Schema, schemas: SchemaSet): NonNullable<Media["fields"]> {
  const fields: NonNullable<Media["fields"]> = {};
  for (const [name, property] of schemas.properties(schema)) {
    const types = schemas.types(property);
    if (types.has("array")) fields[name] = schemas.types(schemas.items(property)).has("object") ? "json-list" : "list";
    else if (types.has("object")) fields[name] = "json";
    const encoding = place.at("encoding").at(name);
    const style = encoding.at("style").value;
    const styled = style !== undefined || encoding.at("explode").value !== undefined;
    const repeats = fields[name] === "list" && (style ?? "form") === "form" && encoding.at("explode").value !== false;
    if (Object.hasOwn(fields, name) && styled && !repeats) {
      throw encoding.error(
        `the encoding of ${name} is not supported: a form repeats a list and holds an object as JSON`,
      );
    }
  }
  return fields;
}
