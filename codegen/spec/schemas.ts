import { basename, extname } from "node:path";
import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { endlessCycles, withoutBroken } from "./broken-schemas.js";
import { constraintsOf } from "./constraints.js";
import { discriminatorTags } from "./discriminator.js";
import { remember } from "./examples.js";
import type { Count } from "./expansion.js";
import { untangleFamilies } from "./families.js";
import { LIST, listOf, MAP, NOTES, ONE, type SchemaObject, stringsOf } from "./keywords.js";
import { Names } from "./names.js";
import { portablePattern } from "./patterns.js";
import type { Place } from "./place.js";
import type { Problems } from "./problems.js";
import type { SpecError } from "./source.js";

/**
 * Reads schemas of either OpenAPI version into JSON Schema 2020-12. Whatever a `$ref` points to, in any
 * file, becomes a named schema, so later stages know one dialect and one kind of reference.
 */
export class SchemaReader {
  readonly #legacy: boolean;
  readonly #hasDefaultMapping: boolean;
  readonly #names = new Map<string, string>();
  readonly #taken = new Names("_");
  readonly #open = new Set<object>();
  readonly #places = new Map<string, Place>();

  constructor(
    root: Place,
    private readonly problems: Problems,
    private readonly count: Count,
    private readonly upgrade?: (schema: SchemaObject) => void,
  ) {
    this.#legacy = root.at("openapi").text().startsWith("3.0");
    this.#hasDefaultMapping = root.at("openapi").text().startsWith("3.2");
    const declared = root.at("components").at("schemas").members();
    for (const place of declared) this.#nameOf(place);
    // `Pet: { $ref: ./pet.yaml }` gives its name to the file's schema.
    for (const place of declared) {
      const isAlias = isRecord(place.value) && Object.keys(place.value).join() === "$ref";
      const target = isAlias && problems.attempt(() => place.at("$ref").follow());
      if (!target || this.#names.has(target.id)) continue;
      this.#names.set(target.id, this.#nameOf(place));
      this.#places.set(this.#nameOf(place), target);
    }
  }

  /** Every named schema, but for those that have a problem or lead to one. Call it last: reading one may name more. */
  named(): { named: Record<string, Schema>; broken: Map<string, SpecError> } {
    const schemas = new Map<string, Schema>();
    const broken = new Map<string, SpecError>();
    for (const [name, place] of this.#places) {
      const firstProblem = this.problems.watch();
      schemas.set(name, this.read(place));
      const problem = firstProblem();
      if (problem) broken.set(name, problem);
    }
    untangleFamilies(schemas);
    for (const name of endlessCycles(schemas)) {
      const problem = this.#places
        .get(name)
        ?.error(`the schema ${name} is defined by itself, with no property or item between`);
      this.problems.add(problem);
      if (problem) broken.set(name, problem);
    }
    return withoutBroken(schemas, broken);
  }

  /** A schema with a problem is read as far as it goes, to find its other problems. The result is then of no use. */
  read(place: Place): Schema {
    return this.problems.attempt(() => this.#read(place)) ?? true;
  }

  #read(place: Place): Schema {
    if (typeof place.value === "boolean") return place.value;
    if (!isRecord(place.value)) throw place.error("a schema must be a mapping");
    if (this.#open.has(place.value))
      throw place.error("this schema contains itself; refer to it with a $ref of its own");
    this.upgrade?.(place.value);
    this.#open.add(place.value);
    const schema = this.problems.attempt(() => this.#readObject(place)) ?? true;
    this.#open.delete(place.value);
    return schema;
  }

  #readObject(place: Place): Schema {
    const schema = constraintsOf(place, this.problems);
    this.count(place, schema, 2 * this.#open.size);
    if (Array.isArray(schema.enum) && schema.enum.length === 0) return false;
    for (const member of place.members()) {
      const inner = this.problems.attempt(() => this.#readInner(member));
      if (inner !== undefined) schema[member.key] = inner;
    }
    // The types take a schema with properties for an object, so the validator must not let a string through.
    if (schema.properties && !schema.type && !isPartOfAnother(place)) schema.type = "object";
    const tags = discriminatorTags(
      place,
      (name) => this.#places.get(name),
      (target) => this.#nameOf(target),
      this.#hasDefaultMapping,
    );
    if (tags) schema[tags.keyword] = listOf(schema[tags.keyword]).map(tags.apply);
    const target = targetOf(place);
    const whole = target ? this.#withReference(target, schema) : schema;
    return remember(place.at("nullable").value === true ? orNull(whole) : whole, place);
  }

  /** The schemas that a keyword holds, if it is one that holds any. */
  #readInner(member: Place): unknown {
    const { key } = member;
    if (key === "items" && Array.isArray(member.value))
      throw member.error("items must be one schema; a tuple is prefixItems");
    if (ONE.has(key)) return this.read(member);
    if (LIST.has(key)) {
      if (member.items().length > 0) return member.items().map((each) => this.read(each));
      // Generators write one where they have nothing to list, so the other keywords say it all.
      this.problems.addHarmless(member.error(`${key} must not be empty`));
    }
    if (!MAP.has(key)) return undefined;
    // Bundlers let a $ref stand for the whole mapping. A property named $ref holds a schema, not a string.
    const mapping = typeof member.at("$ref").value === "string" ? member.resolved() : member;
    const nameOf = (each: Place): string => (key === "patternProperties" ? portablePattern(each, each.key) : each.key);
    this.count(
      member,
      mapping.members().map((each) => each.key),
    );
    return Object.fromEntries(mapping.members().map((each) => [nameOf(each), this.read(each)]));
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
    const name = this.#taken.claim(stem);
    this.#names.set(place.id, name);
    this.#places.set(name, place);
    return name;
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
function isPartOfAnother(place: Place): boolean {
  const [holder, key] = [place.holder?.key ?? "", place.key];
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
