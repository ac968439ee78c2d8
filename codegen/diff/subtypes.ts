/** A discriminator with no `oneOf` or `anyOf` sends the name of a schema that extends it, which no contract records. */
import { isRecord, type Schema } from "../runtime/shared/contract.js";
import { placeOf } from "../spec/examples.js";
import { listOf } from "../spec/keywords.js";
import { SchemaSet } from "../spec/schema-set.js";
import type { Note } from "./findings.js";
import { declaredName } from "./origins.js";

/** The values of discriminators, by their property. One that a `oneOf` or `anyOf` lists is compared there. */
export type SubtypeValues = Map<string, Map<string, { isListed: boolean }>>;

export function subtypeValues(named: Record<string, Schema>): SubtypeValues {
  const found: SubtypeValues = new Map();
  const schemas = new SchemaSet(named);
  for (const name of Object.keys(named).filter((key) => declaredName(key, named) === key)) {
    for (const part of withAncestors(name, schemas)) {
      const written = isRecord(part) ? placeOf(part)?.value : undefined;
      if (!isRecord(written) || !isRecord(written.discriminator)) continue;
      const { propertyName, mapping } = written.discriminator;
      const values = found.get(String(propertyName)) ?? new Map();
      const isListed = listOf(written.oneOf).length + listOf(written.anyOf).length > 0;
      const mapped = Object.entries(isRecord(mapping) ? mapping : {});
      for (const [value] of mapped) values.set(value, { isListed });
      if (!mapped.some(([, target]) => String(target).split("/").at(-1) === name)) values.set(name, { isListed });
      found.set(String(propertyName), values);
    }
  }
  return found;
}

function withAncestors(name: string, schemas: SchemaSet): Set<Schema | undefined> {
  const parts = new Set([schemas.named[name]]);
  for (const part of parts) {
    if (!isRecord(part)) continue;
    for (const each of listOf(part.allOf)) parts.add(each);
    parts.add(schemas.named[schemas.nameOf(part) ?? ""]);
  }
  return parts;
}

/** Whether requests or answers have the value is not known, so its loss counts as breaking. */
export function compareSubtypes(old: SubtypeValues | undefined, next: SubtypeValues | undefined, note: Note): void {
  for (const [property, values] of next ?? []) {
    for (const [value, { isListed }] of old?.get(property) ?? []) {
      if (isListed || values.has(value)) continue;
      note(true, `the discriminator ${property} can no longer be ${JSON.stringify(value)}`);
    }
  }
}
