/** A discriminator with no `oneOf` or `anyOf` sends the name of a schema that extends it, which no contract records. */
import { type Contract, isRecord, type Schema } from "../runtime/shared/contract.js";
import { partsOf } from "../spec/contract.js";
import { placeOf } from "../spec/examples.js";
import { listOf } from "../spec/keywords.js";
import { SchemaSet } from "../spec/schema-set.js";
import type { Note } from "./findings.js";
import { declaredName } from "./origins.js";

export interface WithSubtypes extends Contract {
  /** The schemas as the spec was read, which still know their discriminators. */
  specSchemas?: Record<string, Schema>;
}

/** The values of discriminators, by their property. One that a `oneOf` or `anyOf` lists is compared there. */
type SubtypeValues = Map<string, Map<string, { isListed: boolean }>>;

/** Of the discriminators that the `bases` have or inherit. */
function subtypeValues(named: Record<string, Schema>, bases = Object.keys(named)): SubtypeValues {
  const found: SubtypeValues = new Map();
  const schemas = new SchemaSet(named);
  const holders = new Set(bases.flatMap((name) => [...withAncestors(declaredName(name, named), schemas)]));
  for (const [name, schema] of Object.entries(named).filter(([key]) => declaredName(key, named) === key)) {
    for (const part of withAncestors(name, schemas)) {
      const written = isRecord(part) && holders.has(part) ? placeOf(part)?.value : undefined;
      if (!isRecord(written) || !isRecord(written.discriminator)) continue;
      const { propertyName, mapping } = written.discriminator;
      const property = String(propertyName);
      const values = found.get(property) ?? new Map();
      const isListed = listOf(written.oneOf).length + listOf(written.anyOf).length > 0;
      const mapped = Object.entries(isRecord(mapping) ? mapping : {});
      for (const [value] of mapped) values.set(value, { isListed });
      const isMapped = mapped.some(([, target]) => String(target).split("/").at(-1) === name);
      const rules = schemas.parts(schemas.properties(schema).get(property) ?? true, ["allOf"]);
      const isExcluded = rules.some((rule) => Array.isArray(rule.enum) && !rule.enum.includes(name));
      if (!isMapped && !isExcluded) values.set(name, { isListed });
      found.set(property, values);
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

function namesInUse(contract: Contract): string[] {
  const schemas = new SchemaSet(contract.schemas);
  const names = new Set([...partsOf(contract)].flatMap(([, { schema = true }]) => schemas.namesIn(schema)));
  for (const name of names) for (const each of schemas.namesIn(contract.schemas[name] ?? true)) names.add(each);
  return [...names];
}

/** Whether requests or answers have the value is not known, so its loss counts as breaking. */
export function compareSubtypes(old: WithSubtypes, next: WithSubtypes, note: Note): void {
  if (!old.specSchemas || !next.specSchemas) return;
  const inUse = subtypeValues(old.specSchemas, namesInUse(old));
  for (const [property, values] of subtypeValues(next.specSchemas)) {
    for (const [value, { isListed }] of inUse.get(property) ?? []) {
      if (isListed || values.has(value)) continue;
      note(true, `the discriminator ${property} can no longer be ${JSON.stringify(value)}`);
    }
  }
}
