/** What the fields of an object may hold, as far as a form must know. */
import { FILE, type Media, type Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, stringsOf } from "./keywords.js";
import type { SchemaSet } from "./schema-set.js";

type Files = NonNullable<Media["files"]>;

/** Files are looked for down to `a[b][c]`, as schemas may contain themselves. */
const BRACKET_DEPTH = 2;

/** The schemas of the properties that an object allows but does not name. */
export function undeclaredOf(schema: Schema, schemas: SchemaSet): Schema[] {
  return schemas
    .parts(schema)
    .flatMap(({ additionalProperties, patternProperties }) => [
      ...(additionalProperties ? [asSchema(additionalProperties)] : []),
      ...entriesOf(patternProperties).map(([, each]) => each),
    ]);
}

/** A value with no declared type may be a file too. */
export function mayBeFile(schema: Schema, schemas: SchemaSet): boolean {
  const candidates = schemas.types(schema).has("array") ? [schema, schemas.items(schema)] : [schema];
  return candidates.some(
    (each) => schemas.types(each).size === 0 || schemas.parts(each).some((part) => stringsOf(part.enum).includes(FILE)),
  );
}

/** The fields of a multipart body that take a file, also those within the fields that are `bracketed`. */
export function filesOf(body: Schema, schemas: SchemaSet, bracketed: readonly string[]): Files {
  const files = new Map<string, Files[string]>();
  const visit = (path: string, field: Schema, depthLeft: number): void => {
    const value = { anyOf: [field, schemas.items(field)] };
    const when = whenNameless(value, schemas);
    if (when) files.set(path, when);
    if (depthLeft > 0)
      for (const [name, inner] of fieldsOf(value, schemas)) visit(`${path}[${name}]`, inner, depthLeft - 1);
  };
  const others = undeclaredOf(body, schemas);
  if (others.length > 0) visit("*", { anyOf: others }, 0);
  for (const [name, field] of fieldsOf(body, schemas)) visit(name, field, bracketed.includes(name) ? BRACKET_DEPTH : 0);
  return Object.fromEntries(files);
}

/** Alternatives may each declare a field in their own way. */
function fieldsOf(schema: Schema, schemas: SchemaSet): [string, Schema][] {
  const declared = schemas.parts(schema).flatMap(({ properties }) => entriesOf(properties));
  return [...schemas.properties(schema).keys()].map((name) => [
    name,
    { anyOf: declared.filter(([key]) => key === name).map(([, each]) => each) },
  ]);
}

/** When a part with no file name is a file. An empty one stands for null where that is allowed. */
function whenNameless(value: Schema, schemas: SchemaSet): Files[string] | undefined {
  const kinds = new Set(
    schemas.parts(value).flatMap(({ type, enum: values, properties }) => {
      if (stringsOf(values).includes(FILE)) return FILE;
      return stringsOf(type ?? (properties ? "object" : values ? "string" : []));
    }),
  );
  kinds.delete("array");
  const isNullable = kinds.delete("null");
  if (kinds.has(FILE) && kinds.size === 1) return isNullable ? "unless-empty" : "always";
  return kinds.has(FILE) || kinds.size === 0 ? "if-binary" : undefined;
}
