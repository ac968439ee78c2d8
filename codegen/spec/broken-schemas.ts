import { isRecord, SCHEMA_PREFIX, type Schema } from "../runtime/shared/contract.js";
import { SchemaSet } from "./schema-set.js";
import type { SpecError } from "./source.js";

/** A schema of each cycle that has no property or item on it, along which a value would be validated for ever. */
export function endlessCycles(schemas: ReadonlyMap<string, Schema>): Set<string> {
  const found = new Set<string>();
  const state = new Map<string, "open" | "done">();
  const enter = (name: string): void => {
    if (state.get(name) === "open") found.add(name);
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
  return found;
}

/** Sets apart the schemas that have a problem, and with the same cause all those that lead to one of them. */
export function withoutBroken(
  schemas: ReadonlyMap<string, Schema>,
  causes: ReadonlyMap<string, SpecError>,
): { named: Record<string, Schema>; broken: Map<string, SpecError> } {
  const set = new SchemaSet({});
  const referrers = new Map([...schemas.keys()].map((name): [string, string[]] => [name, []]));
  for (const [name, schema] of causes.size > 0 ? schemas : []) {
    for (const target of set.namesIn(schema)) referrers.get(target)?.push(name);
  }
  const broken = new Map(causes);
  for (const [name, cause] of broken) {
    for (const referrer of referrers.get(name) ?? []) if (!broken.has(referrer)) broken.set(referrer, cause);
  }
  return { named: Object.fromEntries([...schemas].filter(([name]) => !broken.has(name))), broken };
}
