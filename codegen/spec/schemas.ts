import { basename, extname } from "node:path";
import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/contract.js";
import { constraintsOf } from "./constraints.js";
import { LIST, listOf, MAP, NOTES, ONE, type SchemaObject, stringsOf } from "./keywords.js";
import type { Place } from "./place.js";

/**
 * Reads schemas of either OpenAPI version into JSON Schema 2020-12. Whatever a `$ref` points to, in any
 * file, becomes a named schema, so later stages know one dialect and one kind of reference.
 */
export class SchemaReader {
  readonly #legacy: boolean;
  readonly #names = new Map<string, string>();
  readonly #places = new Map<string, Place>();

  constructor(root: Place) {
    this.#legacy = root.at("openapi").text().startsWith("3.0");
    const declared = root.at("components").at("schemas").members();
    for (const place of declared) this.#nameOf(place);
    // `Pet: { $ref: ./pet.yaml }` gives its name to the file's schema.
    for (const place of declared) {
      const target = isRecord(place.value) && Object.keys(place.value).join() === "$ref" && place.at("$ref").follow();
      if (!target || this.#names.has(target.id)) continue;
      this.#names.set(target.id, this.#nameOf(place));
      this.#places.set(this.#nameOf(place), target);
    }
  }

  /** Every named schema. Call it last: reading one may name more. */
  named(): Record<string, Schema> {
    const schemas = new Map<string, Schema>();
    for (const [name, place] of this.#places) schemas.set(name, this.read(place));
    this.#refuseEndlessCycles(schemas);
    return Object.fromEntries(schemas);
  }

  read(place: Place): Schema {
    if (typeof place.value === "boolean") return place.value;
    if (!isRecord(place.value)) throw place.error("a schema must be a mapping");
    const schema = constraintsOf(place);
    for (const member of place.members()) {
      const { key } = member;
      if (key === "items" && Array.isArray(member.value))
        throw member.error("items must be one schema; a tuple is prefixItems");
      if (ONE.has(key)) schema[key] = this.read(member);
      else if (MAP.has(key))
        schema[key] = Object.fromEntries(member.members().map((each) => [each.key, this.read(each)]));
      else if (LIST.has(key)) {
        if (member.items().length === 0) throw member.error(`${key} must not be empty`);
        schema[key] = member.items().map((each) => this.read(each));
      }
    }
    this.#applyDiscriminator(place, schema);
    const whole = place.value.$ref === undefined ? schema : this.#withReference(place.at("$ref"), schema);
    return place.value.nullable === true ? orNull(whole) : whole;
  }

  #withReference(reference: Place, siblings: SchemaObject): SchemaObject {
    const $ref = SCHEMA_PREFIX + this.#nameOf(reference.follow());
    const notes = Object.entries(siblings).filter(([key]) => NOTES.has(key));
    // OpenAPI 3.0 ignores what stands beside a $ref.
    if (this.#legacy || notes.length === Object.keys(siblings).length) return { $ref, ...Object.fromEntries(notes) };
    return { ...siblings, allOf: [{ $ref }, ...listOf(siblings.allOf)] };
  }

  /** Writes the discriminator's values into the branches, where both the types and the validator see them. */
  #applyDiscriminator(place: Place, schema: SchemaObject): void {
    const discriminator = place.at("discriminator");
    const key = schema.oneOf ? "oneOf" : "anyOf";
    if (discriminator.value === undefined || !schema[key]) return;
    const property = discriminator.at("propertyName").text();
    const mapping = discriminator
      .at("mapping")
      .members()
      .map((entry) => {
        const named = this.#places.get(entry.text());
        return { value: entry.key, name: this.#nameOf(named ?? entry.follow()) };
      });
    schema[key] = listOf(schema[key]).map((branch, index) => {
      const reference = place.at(key).at(index).at("$ref");
      if (reference.value === undefined) return branch;
      const name = this.#nameOf(reference.follow());
      const mapped = mapping.filter((entry) => entry.name === name).map((entry) => entry.value);
      const tag = fixesValue(reference.follow(), property) ? {} : { enum: mapped.length > 0 ? mapped : [name] };
      return { allOf: [branch, { type: "object", required: [property], properties: { [property]: tag } }] };
    });
  }

  #nameOf(place: Place): string {
    const known = this.#names.get(place.id);
    if (known !== undefined) return known;
    const { file } = place.source;
    const stem = (place.key || basename(file, extname(file))).replace(/[^\w.-]|^__/g, "_");
    let name = stem;
    for (let count = 2; this.#places.has(name); count++) name = `${stem}_${count}`;
    this.#names.set(place.id, name);
    this.#places.set(name, place);
    return name;
  }

  /** A schema that contains itself with no property or item in between would be validated for ever. */
  #refuseEndlessCycles(schemas: Map<string, Schema>): void {
    const state = new Map<string, "open" | "done">();
    const enter = (name: string): void => {
      if (state.get(name) === "open") {
        throw this.#places
          .get(name)
          ?.error(`the schema ${name} is defined by itself, with no property or item between`);
      }
      if (state.has(name)) return;
      state.set(name, "open");
      walk(schemas.get(name));
      state.set(name, "done");
    };
    const walk = (schema: unknown): void => {
      if (!isRecord(schema)) return;
      if (typeof schema.$ref === "string") enter(schema.$ref.slice(SCHEMA_PREFIX.length));
      for (const key of ["allOf", "anyOf", "oneOf", "not", "if", "then", "else"]) [schema[key]].flat().forEach(walk);
    };
    for (const name of schemas.keys()) enter(name);
  }
}

/** Whether a schema itself gives a property one value, or a list of them that is not a shared base's. */
function fixesValue(start: Place, property: string): boolean {
  const place = start.resolved();
  const inline = place
    .at("allOf")
    .items()
    .filter((part) => part.at("$ref").value === undefined);
  return [place, ...inline].some((part) => {
    const { value } = part.at("properties").at(property).resolved();
    const shared = part.at("properties").at(property).at("$ref").value !== undefined;
    if (!isRecord(value)) return false;
    return "const" in value || (Array.isArray(value.enum) && (!shared || value.enum.length === 1));
  });
}

function orNull(schema: SchemaObject): SchemaObject {
  const composed = ["$ref", "allOf", "anyOf", "oneOf", "not", "const"].some((key) => key in schema);
  if (composed) {
    const entries = Object.entries(schema);
    const constraints = Object.fromEntries(entries.filter(([key]) => !NOTES.has(key)));
    return { ...Object.fromEntries(entries.filter(([key]) => NOTES.has(key))), anyOf: [constraints, { type: "null" }] };
  }
  return {
    ...schema,
    ...(schema.type !== undefined && { type: [...new Set([...stringsOf(schema.type), "null"])] }),
    ...(Array.isArray(schema.enum) && { enum: [...new Set([...schema.enum, null])] }),
  };
}
