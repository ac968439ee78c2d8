import { essenceOf, type Location, type Media, type Parameter, type Schema } from "../runtime/contract.js";
import { asSchema, entriesOf } from "./keywords.js";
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

  return { name, in: location, ...styleOf(place, fallback, location, schema, context.schemas), required, schema };
}

type Style = Pick<Parameter, "style" | "explode" | "shape" | "fields" | "open" | "nested">;

/** How a parameter is written, or a field of a form whose `encoding` is at `place`. */
function styleOf(place: Place, fallback: string, location: Location, schema: Schema, schemas: SchemaSet): Style {
  const style = String(place.at("style").value ?? fallback);
  const explode = (place.at("explode").value ?? style === "form") === true;
  const types = schemas.types(schema);
  const shape = types.has("array") ? "array" : types.has("object") && types.size === 1 ? "object" : "scalar";
  const inPairs = location === "query" && (explode || style === "deepObject");
  const properties = schemas.properties(schema);
  const others = schemas
    .parts(schema)
    .flatMap(({ additionalProperties, patternProperties }) => [
      ...(additionalProperties ? [asSchema(additionalProperties)] : []),
      ...entriesOf(patternProperties).map(([, each]) => each),
    ]);
  // Each member that takes brackets. A list of scalars in an object can repeat its name instead.
  const deep = [
    ...(types.has("array") ? [schemas.items(schema)] : []),
    ...[...properties.values(), ...others].map((each) =>
      inPairs && schemas.types(each).has("array") && !schemas.types(each).has("object") ? schemas.items(each) : each,
    ),
  ].filter((each) => isStructured(each, schemas));
  const mustNest = deep.some((each) => schemas.types(each).size === 1 && !others.includes(each));
  if (mustNest && !inPairs && shape !== "scalar") {
    const name = place.at("name").value ?? place.key;
    throw place.error(`OpenAPI defines no way to write the nested values of ${name}; give it "content" with JSON`);
  }
  return {
    style,
    explode,
    shape,
    ...(types.has("object") && { fields: [...properties.keys()].sort() }),
    ...(types.has("object") && (properties.size === 0 || others.length > 0) && { open: true }),
    ...(inPairs && deep.length > 0 && { nested: true }),
  };
}

function isStructured(schema: Schema, schemas: SchemaSet): boolean {
  const types = schemas.types(schema);
  return types.has("object") || types.has("array");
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
  // ASP.NET lists text/plain beside JSON for every object, and has no way to write an object as plain text.
  const [json, plain] = [all.get("application/json"), all.get("text/plain")];
  const written = (type: string): string => JSON.stringify(content.at(type).at("schema").value);
  const isText =
    context.schemas.types(json?.schema ?? true).has("string") || context.schemas.types(json?.schema ?? true).size === 0;
  if (direction === "response" && json && plain && !isText && written("text/plain") === written("application/json")) {
    all.set("text/plain", { ...json, type: "text/plain" });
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

type FormLayout = Pick<Media, "fields" | "styled" | "partTypes">;

function formLayout(place: Place, schema: Schema, isMultipart: boolean, schemas: SchemaSet): FormLayout {
  const fields: NonNullable<Media["fields"]> = {};
  const styled: Parameter[] = [];
  const partTypes: Record<string, string> = {};
  for (const [name, property] of schemas.properties(schema)) {
    const encoding = place.at("encoding").at(name);
    const partType = encoding.at("contentType").value;
    // A list of types, or a range, leaves the choice to the file.
    if (isMultipart && typeof partType === "string" && /^[^,*\p{Cc}]+$/u.test(partType)) partTypes[name] = partType;

    const types = schemas.types(property);
    if (!isStructured(property, schemas)) continue;
    const isStyled = encoding.at("style").value !== undefined || encoding.at("explode").value !== undefined;
    const style = isStyled ? styleOf(encoding, "form", "query", property, schemas) : undefined;
    const repeats = style?.style === "form" && style.explode && !style.nested && !style.fields;
    if (style && !repeats) {
      if (isMultipart && style.style !== "deepObject") {
        throw encoding.error(
          `the encoding of ${name} is not supported: of the styles, a multipart body takes only deepObject`,
        );
      }
      if (style.open && style.explode && style.style !== "deepObject" && schemas.properties(schema).size > 1) {
        throw encoding.error(`the properties of ${name} could not be told from the other fields; use style deepObject`);
      }
      // Servers that read brackets keep only the last value of a repeated name.
      styled.push({ name, in: "query", ...style, ...(style.style === "deepObject" && { nested: true }) });
    } else if (types.has("array")) fields[name] = isStructured(schemas.items(property), schemas) ? "json-list" : "list";
    else fields[name] = "json";
  }
  return { fields, ...(styled.length > 0 && { styled }), ...(Object.keys(partTypes).length > 0 && { partTypes }) };
}
