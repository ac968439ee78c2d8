/** Objects and arrays for schemas that all apply to one value. */
import type { Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, listOf, type SchemaObject, stringsOf } from "../spec/keywords.js";
import { itemOf, memberOf, namesOf, withDependents } from "./composition.js";
import { attempt, NoValue } from "./limits.js";
import { countsOf } from "./scalars.js";

/** Makes what is inside, or throws NoValue. */
export type Inner = (all: Schema[], key: string | number, nth: number, isOptional: boolean) => unknown;

/** How many repeats in a row show that a schema has no further value. */
const REPEATS = 64;

/** The first property counts up with `nth`. The others are scattered, so that all their combinations come up. */
function nthOf(place: number, nth: number): number {
  if (place === 0 || nth < 2) return nth;
  return (Math.imul(Math.imul(nth + place, 0x9e3779b1) >>> 15, 0x85ebca6b + 2 * place) >>> 12) % (4 * nth);
}

/** `wanted` are the optional properties to add. Without it, all are. */
export function objectOf(parts: SchemaObject[], nth: number, inner: Inner, wanted?: string[]): Record<string, unknown> {
  const [least, most] = countsOf(parts, "Properties");
  const required = withDependents(
    parts,
    parts.flatMap((part) => stringsOf(part.required)),
  );
  const values = new Map<string, unknown>();
  const make = (name: string, isOptional: boolean): unknown =>
    inner(memberOf(parts, name), name, nthOf(values.size, nth), isOptional);
  const offer = (name: string): void => {
    if (values.has(name) || values.size >= most) return;
    const isOptional = values.size >= least;
    const value = attempt(() => make(name, isOptional));
    if (!(value instanceof NoValue) && !(isOptional && value === null)) values.set(name, value);
  };
  for (const name of required) values.set(name, make(name, false));
  const declared = namesOf(parts);
  for (const name of declared) if (!wanted || wanted.includes(name) || values.size < least) offer(name);

  const keys = keySchemasOf(parts);
  const isMap = declared.length === 0 && parts.some((part) => part.patternProperties ?? part.additionalProperties);
  const size = Math.max(least, (isMap && !wanted) || (nth > 0 && declared.length === 0) ? 1 : 0);
  for (let next = 0; values.size < size && next < least + values.size + keys.length * 2; next++) {
    const key = attempt(() => inner(keys[next % keys.length] ?? [], "(key)", nth + next, false));
    if (typeof key === "string") offer(key);
  }
  const inOrder = [...new Set([...declared, ...values.keys()])].filter((name) => values.has(name));
  return Object.fromEntries(inOrder.map((name) => [name, values.get(name)]));
}

/** The kinds of name that a property may have without being declared. */
function keySchemasOf(parts: SchemaObject[]): Schema[][] {
  const names = [STRING, ...parts.map((part) => asSchema(part.propertyNames))];
  const patterns = parts.flatMap((part) => entriesOf(part.patternProperties)).map(([pattern]) => ({ pattern }));
  return patterns.length > 0 ? patterns.map((pattern) => [...names, pattern]) : [names];
}

const STRING = { type: "string" };

/** One item shows what the items are like, so there are more only if the schema asks for them. */
export function arrayOf(parts: SchemaObject[], nth: number, inner: Inner, isFull: boolean): unknown[] {
  const [fewest, most] = countsOf(parts, "Items");
  const contained = parts.flatMap((part) => {
    if (part.contains === undefined) return [];
    const count = part.minContains === undefined ? 1 : countsOf([part], "Contains")[0];
    return Array.from({ length: count }, () => asSchema(part.contains));
  });
  const leading = Math.max(0, ...parts.map((part) => listOf(part.prefixItems).length));
  const size = Math.min(most, Math.max(fewest, isFull ? Math.max(leading, 1) : 0));
  const isUnique = parts.some((part) => part.uniqueItems);
  const items: unknown[] = [];
  const taken = new Set<string>();
  let next = nth;
  const make = (all: Schema[], isOptional: boolean): unknown => {
    for (let repeats = 0; repeats < REPEATS + items.length; repeats++) {
      const item = inner(all, items.length, isUnique ? next++ : nth, isOptional);
      if (!isUnique || taken.size < taken.add(JSON.stringify(item)).size) return item;
    }
    throw new NoValue(`has fewer than ${fewest} different items`);
  };
  while (items.length < size || contained.length > 0) {
    const all = itemOf(parts, items.length);
    const isOptional = items.length >= fewest && contained.length === 0;
    const sought = items.length < leading && leading < most ? [] : contained.splice(-1);
    const item = attempt(() => make([...all, ...sought], isOptional));
    if (item instanceof NoValue && isOptional) break;
    if (item instanceof NoValue) throw item;
    items.push(item);
  }
  return items;
}
