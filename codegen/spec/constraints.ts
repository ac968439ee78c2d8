import type { SchemaObject } from "./keywords.js";
import { portablePattern } from "./patterns.js";
import type { Place } from "./place.js";
import type { Problems } from "./problems.js";

const TYPES = new Set(["string", "number", "integer", "boolean", "object", "array", "null"]);
const BOUNDS = new Set(["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"]);
const COUNTS = /^(min|max)(Length|Items|Properties|Contains)$/;
const FLAGS = new Set(["uniqueItems", "deprecated", "readOnly", "writeOnly"]);
const UNSUPPORTED = new Set(["$dynamicRef", "dependencies"]);

/** Checks and copies the keywords of a schema that hold no other schema. Unknown ones mean nothing and are dropped. */
export function constraintsOf(place: Place, problems: Problems): SchemaObject {
  const schema: SchemaObject = {};
  for (const member of place.members()) {
    const value = problems.attempt(() => readKeyword(member));
    if (value !== undefined) schema[member.key] = value;
  }
  // OpenAPI 3.0 writes an exclusive bound as a flag beside the inclusive one.
  for (const [flag, bound] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ] as const) {
    if (place.at(flag).value !== true || schema[bound] === undefined) continue;
    schema[flag] = schema[bound];
    delete schema[bound];
  }
  return schema;
}

function readKeyword(place: Place): unknown {
  const { key, value } = place;
  if (UNSUPPORTED.has(key)) throw place.error(`${key} is not supported`);
  if (BOUNDS.has(key) || COUNTS.test(key)) {
    if (typeof value === "boolean" && key.startsWith("exclusive")) return undefined;
    if (!Number.isFinite(value)) throw place.error(`${key} must be a number`);
    return value;
  }
  if (FLAGS.has(key) || key === "nullable") {
    if (typeof value !== "boolean") throw place.error(`${key} must be true or false`);
    return value && key !== "nullable" ? true : undefined;
  }
  switch (key) {
    case "type":
      return readType(place);
    case "required":
      if (typeof value === "boolean") throw place.error("required must be a list of names, on the enclosing object");
      return namesOf(place);
    case "dependentRequired":
      return Object.fromEntries(place.members().map((member) => [member.key, namesOf(member)]));
    case "enum":
      return place.items().map(literal);
    case "const":
      return literal(place);
    case "pattern":
      return portablePattern(place, place.text());
    case "format":
    case "contentMediaType":
      return place.text();
    case "title":
    case "description":
      return typeof value === "string" ? value : undefined;
    case "default":
      return place.flaw() || hasReference(value) ? undefined : value;
    default:
      return undefined;
  }
}

function readType(place: Place): string | string[] {
  const types = (Array.isArray(place.value) ? place.items() : [place]).map((item) => {
    // YAML reads an unquoted null as no text at all.
    const type = item.value === null && item !== place ? "null" : item.text();
    if (!TYPES.has(type))
      throw item.error(`${JSON.stringify(type)} is not a type; use one of ${[...TYPES].join(", ")}`);
    return type;
  });
  const [first] = types;
  if (first === undefined) throw place.error("type must not be empty");
  return types.length === 1 ? first : [...new Set(types)];
}

function namesOf(place: Place): string[] {
  const names = place.items().map((item) => (typeof item.value === "number" ? String(item.value) : item.text()));
  return [...new Set(names)];
}

/** The type generator's bundler would follow a `$ref` even inside data. */
function hasReference(value: unknown): boolean {
  return JSON.stringify(value).includes('"$ref":');
}

function literal(place: Place): unknown {
  const flaw = place.flaw();
  if (flaw) throw flaw;
  if (hasReference(place.value)) throw place.error("a $ref inside an enum or a const is not supported");
  if (typeof place.value === "number" && !Number.isFinite(place.value)) throw place.error("JSON has no such number");
  return place.value;
}
