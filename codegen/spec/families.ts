import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { listOf, type SchemaObject } from "../runtime/shared/schema-keywords.js";

const CHOICES = ["oneOf", "anyOf"];
const COMPOSITIONS = ["allOf", ...CHOICES];

/**
 * springdoc writes a parent as the `oneOf` of its children, and each child as an `allOf` of the parent. What
 * a child extends is the parent without that choice, so this adds it as `Parent.base` and ends the circle.
 */
export function untangleFamilies(schemas: Map<string, Schema>): void {
  const bases = new Map<string, string>();
  for (const [parent, schema] of schemas) {
    const options = partsOf(schema).flatMap((part) => CHOICES.flatMap((key) => listOf(part[key])));
    const family = new Set(options.flatMap(partsOf));
    for (const part of family) {
      const name = nameOf(part);
      if (name !== undefined && name !== parent)
        for (const each of partsOf(schemas.get(name) ?? true)) family.add(each);
    }
    for (const extension of [...family].flatMap(({ allOf }) => listOf(allOf)).filter(isRecord)) {
      if (nameOf(extension) !== parent) continue;
      let base = `${parent}.base`;
      while (schemas.has(base)) base += "_";
      bases.set(parent, base);
      extension.$ref = SCHEMA_PREFIX + base;
    }
  }
  for (const [parent, base] of bases) schemas.set(base, withoutChildren(schemas.get(parent) ?? true));
}

function nameOf({ $ref }: SchemaObject): string | undefined {
  return typeof $ref === "string" ? $ref.slice(SCHEMA_PREFIX.length) : undefined;
}

/** The schema and all that it is composed of, up to the references. */
function partsOf(schema: Schema): SchemaObject[] {
  if (!isRecord(schema)) return [];
  return [schema, ...COMPOSITIONS.flatMap((key) => listOf(schema[key])).flatMap(partsOf)];
}

function withoutChildren(schema: Schema): Schema {
  if (!isRecord(schema)) return schema;
  const base = { ...schema };
  for (const key of COMPOSITIONS.filter((each) => each in schema)) {
    const members = listOf(schema[key]);
    // The choice that `nullable` leaves is not the one between the children.
    const isNullable =
      members.length === 2 &&
      isRecord(members[1]) &&
      members[1].type === "null" &&
      partsOf(members[0] ?? true).some((part) => CHOICES.some((each) => each in part));
    if (key === "allOf" || isNullable) base[key] = members.map(withoutChildren);
    else delete base[key];
  }
  return base;
}
