/** The spec's examples, which nothing but a mock reads. So none of them can make a spec invalid. */
import { isRecord, type Media, type Schema } from "../runtime/shared/contract.js";
import type { SchemaObject } from "./keywords.js";
import type { Place } from "./place.js";

/** Where a body or a header was written, with its schema even if the contract has no use for that. */
export type Origins = Map<object, Origin>;

interface Origin {
  place: Place;
  schema: Schema;
  /** A body's media type as it is written, with its parameters. */
  declared?: string;
  /** Further bodies of the same media type, with other parameters. The contract has only the first. */
  variants?: Media[];
}

/** A symbol, so that it survives the copying of a schema and reaches no output. */
const PLACE = Symbol("place");

const NEEDING_PLACE = ["example", "examples", "xml", "discriminator", "pattern", "patternProperties"];

export function remember(schema: SchemaObject, place: Place): SchemaObject {
  const { value } = place;
  const isOfUse = isRecord(value) && NEEDING_PLACE.some((key) => key in value);
  return isOfUse ? Object.assign(schema, { [PLACE]: place }) : schema;
}

/** Known only for a schema that has examples, a pattern, a discriminator or an `xml` field. */
export function placeOf(schema: SchemaObject): Place | undefined {
  return Reflect.get(schema, PLACE);
}

export function schemaExamples(schema: SchemaObject): Place[] {
  const place = placeOf(schema);
  if (!place) return [];
  const listed = Array.isArray(place.at("examples").value) ? place.at("examples").items() : [];
  return [place.at("example"), ...listed].filter(({ value }) => value !== undefined);
}

/** The examples of a body or a header, by name. A named one may still be a reference. */
export function namedExamples(place: Place | undefined): Map<string, Place> {
  const examples = place && isRecord(place.at("examples").value) ? place.at("examples").members() : [];
  return new Map(examples.map((example) => [example.key, example]));
}
