import { FILE, isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { listOf, propertyOf, rewrite, type SchemaObject, stringsOf } from "./keywords.js";
import type { SchemaSet } from "./schema-set.js";

/** "text" is a request's parameter or form, where every value arrives as a string. */
export type Use = "request" | "response" | "text" | "multipart";

/**
 * A schema can mean different things by use: a request need not have a readOnly property, a response need
 * not have a writeOnly one, and in a multipart body a binary string is a file. Where that changes a named
 * schema, it gets a sibling such as `Pet.request`, so that types and validators agree with no special case.
 */
export class Variants {
  readonly #affected = new Map<Use, Set<string>>();
  readonly #names = new Map<string, string>();
  readonly #pending: (() => void)[] = [];
  readonly #namesWith: ReturnType<SchemaSet["finder"]>;

  constructor(private readonly schemas: SchemaSet) {
    this.#namesWith = schemas.finder();
  }

  of(schema: Schema, use: Use): Schema {
    const variant = this.#convert(schema, use);
    for (let next = this.#pending.pop(); next; next = this.#pending.pop()) next();
    return variant;
  }

  #convert(schema: Schema, use: Use): Schema {
    return rewrite(schema, (node) => {
      const name = this.schemas.nameOf(node);
      if (name === undefined) return this.#adjust(node, use) ?? node;
      return this.#affectedBy(use).has(name) ? { ...node, $ref: SCHEMA_PREFIX + this.#sibling(name, use) } : node;
    });
  }

  #sibling(name: string, use: Use): string {
    const { named } = this.schemas;
    const known = this.#names.get(`${name} ${use}`);
    if (known) return known;
    let sibling = `${name}.${use}`;
    while (Object.hasOwn(named, sibling)) sibling += "_";
    this.#names.set(`${name} ${use}`, sibling);
    const original = named[name] ?? true;
    named[sibling] = original;
    this.#pending.push(() => {
      named[sibling] = this.#convert(original, use);
    });
    return sibling;
  }

  /** The node as this use changes it, or undefined if it does not. */
  #adjust(node: SchemaObject, use: Use): Schema | undefined {
    if (use === "multipart" && (node.format === "binary" || node.contentMediaType !== undefined)) {
      return { type: "string", enum: [FILE], ...(node.description !== undefined && { description: node.description }) };
    }
    // As text, "5" is a number and a string at once, so it can be asked to match some branch but not exactly one.
    if ((use === "text" || use === "multipart") && node.oneOf) {
      const { oneOf, ...rest } = node;
      const loose = { ...rest, allOf: [...listOf(node.allOf), { anyOf: oneOf }] };
      return this.#adjust(loose, use) ?? loose;
    }
    const required = stringsOf(node.required);
    if (required.length === 0) return undefined;
    const flag = use === "response" ? "writeOnly" : "readOnly";
    const flagged = (schema: Schema): boolean =>
      [schema, ...this.schemas.parts(schema, ["allOf"])].some((part) => isRecord(part) && part[flag] === true);
    const parts = this.schemas.parts(node, ["allOf"]);
    const kept = required.filter((name) => !parts.some((part) => flagged(propertyOf(part, name) ?? true)));
    return kept.length < required.length ? { ...node, required: kept } : undefined;
  }

  /** The named schemas that this use changes, directly or through a reference. */
  #affectedBy(use: Use): Set<string> {
    const changes = (node: SchemaObject): boolean => this.#adjust(node, use) !== undefined;
    const affected = this.#affected.get(use) ?? this.#namesWith(changes);
    this.#affected.set(use, affected);
    return affected;
  }
}
