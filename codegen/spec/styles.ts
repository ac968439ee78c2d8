/** How the parameters of a request and the fields of a form are written. */
import { type Location, type Media, own, type Parameter, type Schema } from "../runtime/shared/contract.js";
import { mayHoldComma } from "./commas.js";
import { filesOf, mayBeFile, undeclaredOf } from "./fields.js";
import type { Place } from "./place.js";
import type { SchemaSet } from "./schema-set.js";

type Style = Pick<Parameter, "style" | "explode" | "shape" | "fields" | "open" | "nested" | "commaFree">;

/** How a parameter is written, or a field of a form whose `encoding` is at `place`. */
export function styleOf(place: Place, fallback: string, location: Location, schema: Schema, schemas: SchemaSet): Style {
  const written = String(place.at("style").value ?? fallback);
  if (written === "cookie" && isStructured(schema, schemas)) {
    throw place.at("style").error("style cookie is not supported for a list or an object");
  }
  const style = written === "cookie" ? "form" : written;
  const explode = (place.at("explode").value ?? style === "form") === true;
  const types = schemas.types(schema);
  const shape = types.has("array") ? "array" : types.has("object") && types.size === 1 ? "object" : "scalar";
  const inPairs = location === "query" && (explode || style === "deepObject");
  const properties = schemas.properties(schema);
  const others = undeclaredOf(schema, schemas);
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
  const hasCommas = location === "query" ? style === "form" && !explode : location === "path";
  const isList = shape === "array" || (shape === "object" && !explode);
  return {
    style,
    explode,
    shape,
    ...(types.has("object") && { fields: [...properties.keys()].sort() }),
    ...(types.has("object") && (properties.size === 0 || others.length > 0) && { open: true }),
    ...(inPairs && deep.length > 0 && { nested: true }),
    ...(hasCommas && isList && !mayHoldComma(schema, schemas) && { commaFree: true }),
  };
}

function isStructured(schema: Schema, schemas: SchemaSet): boolean {
  const types = schemas.types(schema);
  return types.has("object") || types.has("array");
}

type FormLayout = Pick<Media, "fields" | "styled" | "texts" | "files" | "partTypes">;

export function formLayout(place: Place, schema: Schema, isMultipart: boolean, schemas: SchemaSet): FormLayout {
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
  const texts = [...schemas.properties(schema)].flatMap(([name, property]) =>
    isMultipart && (own(fields, name)?.startsWith("json") || !mayBeFile(property, schemas)) ? name : [],
  );
  const files = isMultipart
    ? filesOf(
        schema,
        schemas,
        styled.map(({ name }) => name),
      )
    : {};
  return {
    fields,
    ...(styled.length > 0 && { styled }),
    ...(texts.length > 0 && { texts }),
    ...(Object.keys(files).length > 0 && { files }),
    ...(Object.keys(partTypes).length > 0 && { partTypes }),
  };
}
