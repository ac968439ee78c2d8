import { FILE, isRecord, type Schema } from "../runtime/shared/contract.js";
import {
  asSchema,
  entriesOf,
  isInt64,
  LIST,
  listOf,
  NOTES,
  propertyOf,
  type SchemaObject,
  stringsOf,
  valuesOf,
} from "../spec/keywords.js";
import type { SchemaSet } from "../spec/schema-set.js";

/** Names the type of a schema, where JSON has none for it. A spec's own extensions never get this far. */
export const TYPE_MARK = "x-typescript";

/** Rewrites schemas into equivalent forms, where openapi-typescript gives the written form a wrong type. */
export class Typeable {
  /** References that close a cycle with no object on it, which TypeScript rejects inside an interface. */
  readonly #cut = new Set<Schema>();

  constructor(
    private readonly schemas: SchemaSet,
    private readonly bigint: boolean,
  ) {
    const state = new Map<string, "open" | "done">();
    const enter = (name: string): void => {
      if (state.has(name)) return;
      state.set(name, "open");
      walk(schemas.named[name] ?? true);
      state.set(name, "done");
    };
    const walk = (schema: Schema): void => {
      if (!isRecord(schema)) return;
      const name = schemas.nameOf(schema);
      if (name === undefined)
        [asSchema(schema.items), ...[...LIST].flatMap((key) => listOf(schema[key]))].forEach(walk);
      else if (state.get(name) === "open") this.#cut.add(schema);
      else enter(name);
    };
    Object.keys(schemas.named).forEach(enter);
  }

  /** `inherited` are the schemas around this one that apply to the same value. */
  of(schema: Schema, inherited: readonly SchemaObject[] = []): SchemaObject {
    if (!isRecord(schema)) return schema ? {} : { enum: [] };
    const notes = Object.fromEntries(Object.entries(schema).filter(([key]) => NOTES.has(key) || key === "format"));
    if (schema.$ref !== undefined) return this.#cut.has(schema) ? notes : schema;
    const values = valuesOf(schema);
    if (this.bigint && isInt64(schema)) {
      const others = stringsOf(schema.type)
        .filter((type) => type !== "integer")
        .map((type) => ({ type }));
      const integer = { type: "integer", [TYPE_MARK]: "bigint" };
      return { ...notes, ...(others.length > 0 ? { anyOf: [integer, ...others] } : integer) };
    }
    if (values) {
      if (values[0] === FILE) return { ...notes, type: "string", [TYPE_MARK]: "Blob" };
      const allowsNull = schema.type === undefined || stringsOf(schema.type).includes("null");
      const [type] = stringsOf(schema.type).filter((each) => each !== "object" && each !== "null");
      return { ...notes, type, enum: values.filter((value) => value !== null || allowsNull) };
    }

    const known = [...inherited, ...this.schemas.parts(schema, ["allOf"])];
    // Left as written, anyOf would be joined to its siblings by a union, not an intersection.
    const members = listOf(schema.allOf).map((part) => this.of(part, known));
    for (const choice of [schema.oneOf, schema.anyOf]) {
      const options = listOf(choice).map((option) => this.of(option, known));
      if (options.length > 0) members.push(options.length === 1 ? (options[0] ?? {}) : { anyOf: options });
    }
    const core = this.#core(schema, known);
    const onlySaysObject = core.type === "object" && Object.keys(core).length === 1 && members.length > 0;
    const all = [...(onlySaysObject ? [] : [core]), ...members].filter((member) => !isEmpty(member));
    if (all.length > 1) return { ...notes, allOf: all };
    return { ...(all[0] ?? core), ...notes };
  }

  /** The schema without what it is composed of. */
  #core(schema: SchemaObject, known: readonly SchemaObject[]): SchemaObject {
    const core: SchemaObject = {};
    const type = schema.type ?? (schema.items || schema.prefixItems ? "array" : undefined);
    if (type !== undefined) core.type = type;
    if (schema.prefixItems) core.prefixItems = listOf(schema.prefixItems).map((item) => this.of(item));
    else if (schema.items !== undefined) core.items = this.of(asSchema(schema.items));

    // A name that is only required here takes its type from where it is declared.
    const required = stringsOf(schema.required);
    const properties = new Map(entriesOf(schema.properties));
    for (const name of required)
      if (isEmpty(properties.get(name) ?? true))
        properties.set(
          name,
          known.map((part) => propertyOf(part, name) ?? true).findLast((each) => !isEmpty(each)) ?? true,
        );
    const typed = [...properties].map(([name, each]) => [name, this.of(each)] as const);
    if (typed.length > 0) Object.assign(core, { properties: Object.fromEntries(typed), required });

    const others = entriesOf(schema.patternProperties).map(([, each]) => each);
    if (schema.additionalProperties) others.push(asSchema(schema.additionalProperties));
    if (others.length > 0) {
      // An index signature binds the declared properties too.
      const options = [...others.map((each) => this.of(each)), ...typed.map(([, each]) => each)];
      core.additionalProperties = options.some(isEmpty) || { anyOf: options };
    }
    return core;
  }
}

function isEmpty(schema: Schema): boolean {
  return schema !== false && Object.keys(schema).every((key) => NOTES.has(key));
}
