import { basename, extname } from "node:path";
import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/contract.js";
import { constraintsOf } from "./constraints.js";
import { discriminatorTags } from "./discriminator.js";
import { LIST, listOf, MAP, NOTES, ONE, type SchemaObject, stringsOf } from "./keywords.js";
import type { Place } from "./place.js";

/**
 * Reads schemas of either OpenAPI version into JSON Schema 2020-12. Whatever a `$ref` points to, in any
 * file, becomes a named schema, so later stages know one dialect and one kind of reference.
 */
export class SchemaReader {
  readonly #legacy: boolean;
  readonly #names = new Map<string, string>();
  readonly #open = new Set<object>();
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
    if (this.#open.has(place.value))
      throw place.error("this schema contains itself; refer to it with a $ref of its own");
    this.#open.add(place.value);
    const schema = this.#readObject(place);
    this.#open.delete(place.value);
    return schema;
  }

  #readObject(place: Place): Schema {
    const schema = constraintsOf(place);
    if (Array.isArray(schema.enum) && schema.enum.length === 0) return false;
    for (const member of place.members()) {
      const { key } = member;
      if (key === "items" && Array.isArray(member.value))
        throw member.error("items must be one schema; a tuple is prefixItems");
      if (ONE.has(key)) schema[key] = this.read(member);
      else if (MAP.has(key)) {
        // Bundlers let a $ref stand for the whole mapping. A property named $ref holds a schema, not a string.
        const mapping = typeof member.at("$ref").value === "string" ? member.resolved() : member;
        schema[key] = Object.fromEntries(mapping.members().map((each) => [each.key, this.read(each)]));
      } else if (LIST.has(key)) {
        if (member.items().length === 0) throw member.error(`${key} must not be empty`);
        schema[key] = member.items().map((each) => this.read(each));
      }
    }
    // The types take a schema with properties for an object, so the validator must not let a string through.
    if (schema.properties && !schema.type && !isPartOfAnother(place)) schema.type = "object";
    const tags = discriminatorTags(
      place,
      (name) => this.#places.get(name),
      (target) => this.#nameOf(target),
    );
    if (tags) schema[tags.keyword] = listOf(schema[tags.keyword]).map(tags.apply);
    const target = targetOf(place);
    const whole = target ? this.#withReference(target, schema) : schema;
    return place.at("nullable").value === true ? orNull(whole) : whole;
  }

  #withReference(target: Place, siblings: SchemaObject): SchemaObject {
    const $ref = SCHEMA_PREFIX + this.#nameOf(target);
    const notes = Object.entries(siblings).filter(([key]) => NOTES.has(key));
    // OpenAPI 3.0 ignores what stands beside a $ref.
    if (this.#legacy || notes.length === Object.keys(siblings).length) return { $ref, ...Object.fromEntries(notes) };
    return { ...siblings, allOf: [{ $ref }, ...listOf(siblings.allOf)] };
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

function targetOf(place: Place): Place | undefined {
  if (place.at("$ref").value !== undefined) return place.at("$ref").follow();
  const recursive = place.at("$recursiveRef");
  if (recursive.value === undefined) return undefined;
  const anchor = place.ancestors().findLast((each) => each.at("$recursiveAnchor").value === true);
  if (!anchor) throw recursive.error("$recursiveRef needs a $recursiveAnchor around it; or use $ref");
  return anchor;
}

/** Whether the schema only adds to what another says of the same value. */
function isPartOfAnother({ path, key }: Place): boolean {
  const holder = path.at(-2) ?? "";
  if (holder === "properties" || holder === "schemas") return false;
  return /^((all|any|one)Of|dependentSchemas)$/.test(holder) || /^(not|if|then|else)$/.test(key);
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
