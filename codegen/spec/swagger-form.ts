import { essenceOf, own } from "../runtime/shared/contract.js";
import type { Place } from "./place.js";

const FORM_STYLES = { csv: "form", ssv: "spaceDelimited", pipes: "pipeDelimited" };
const [MULTIPART, URLENCODED] = ["multipart/form-data", "application/x-www-form-urlencoded"];

/**
 * The body of formData parameters. The library would keep one of the two types, send a file without multipart, and
 * forget how a list is written.
 */
export function formOf(fields: Place[], consumes: string[]): object {
  const named = [MULTIPART, URLENCODED].filter((type) => consumes.map(essenceOf).includes(type));
  const types = fields.some(isFile) ? [MULTIPART] : named.length > 0 ? named : [URLENCODED];
  const required = fields
    .filter((field) => field.at("required").value === true)
    .map((field) => field.at("name").text());
  const mediaOf = (type: string): object => {
    const properties: [string, Place][] = [];
    const encoding: [string, object][] = [];
    for (const field of fields) {
      const [name, style] = [field.at("name").text(), joiningStyleOf(field)];
      const keywords = Object.fromEntries(
        field.members().flatMap(({ key, value }) => (key === "required" ? [] : [[key, value]])),
      );
      // A multipart body has no way to split a field.
      properties.push([name, field.holding(style && type === MULTIPART ? { type: "string" } : keywords)]);
      if (style && type === URLENCODED) encoding.push([name, { style, explode: false }]);
    }
    const schema = { type: "object", properties: Object.fromEntries(properties), required };
    return { schema, encoding: Object.fromEntries(encoding) };
  };
  return { required: required.length > 0, content: Object.fromEntries(types.map((type) => [type, mediaOf(type)])) };
}

/** Nothing, unless the field is a list that is written as one text. */
function joiningStyleOf(field: Place): string | undefined {
  const isList = field.at("type").value === "array" && !isFile(field);
  return isList ? own(FORM_STYLES, collectionFormat(field.at("collectionFormat"))) : undefined;
}

export function collectionFormat(place: Place): string {
  const format = String(place.value || "csv");
  if (format === "multi" || own(FORM_STYLES, format)) return format;
  throw place.error(`collectionFormat ${format} is not supported`);
}

export function isFile(schema: Place): boolean {
  return [schema, schema.at("items")].some(
    (each) => each.at("type").value === "file" || each.at("format").value === "binary",
  );
}
