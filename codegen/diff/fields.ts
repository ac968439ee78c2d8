import { cached } from "../runtime/shared/cached.js";
import { compilePattern, type Schema } from "../runtime/shared/contract.js";
import { asSchema, entriesOf, listOf, propertyOf, type SchemaObject, stringsOf } from "../spec/keywords.js";
import type { Origins } from "./origins.js";

/** What the parts of an object say of one property. */
export interface Field {
  declared: boolean;
  /** Its own, and those for other fields in the parts that do not declare it. */
  schemas: Schema[];
  required: boolean;
}

const requiredNames = new WeakMap<SchemaObject, Set<string>>();

export function requiredBy(part: SchemaObject): Set<string> {
  const names = requiredNames.get(part) ?? new Set(stringsOf(part.required));
  requiredNames.set(part, names);
  return names;
}

/** The schemas of a member: from each part its `own`, or else that part's `rest`, or failing all those `unevaluated`. */
function schemasOf(
  parts: SchemaObject[],
  own: (part: SchemaObject) => Schema[],
  rest: string,
  unevaluated: string,
): Schema[] {
  const under = (part: SchemaObject, key: string): Schema[] => (key in part ? [asSchema(part[key])] : []);
  const evaluated = parts.map((part) => (own(part).length > 0 ? own(part) : under(part, rest)));
  const isEvaluated = evaluated.some((each) => each.length > 0);
  // A part with no others inside sees only what it evaluates itself.
  const misses = (part: SchemaObject, place: number): boolean =>
    part.allOf || part.anyOf || part.oneOf ? !isEvaluated : evaluated[place]?.length === 0;
  return [...evaluated.flat(), ...parts.filter(misses).flatMap((part) => under(part, unevaluated))];
}

/** The schemas of the fields that have no name of their own: those that `own` picks, or else all others. */
export function otherFields(parts: SchemaObject[], own: (part: SchemaObject) => Schema[] = () => []): Schema[] {
  return schemasOf(parts, own, "additionalProperties", "unevaluatedProperties");
}

export function fieldIn(parts: SchemaObject[], name: string): Field {
  const own = (part: SchemaObject): Schema[] => [
    ...[propertyOf(part, name)].filter((each) => each !== undefined),
    ...entriesOf(part.patternProperties).flatMap(([pattern, schema]) =>
      compilePattern(pattern).test(name) ? [schema] : [],
    ),
  ];
  return {
    declared: parts.some((part) => propertyOf(part, name) !== undefined),
    schemas: otherFields(parts, own),
    required: parts.some((part) => requiredBy(part).has(name)),
  };
}

/** The schemas of a list's item. */
export function itemIn(parts: SchemaObject[], place: number): Schema[] {
  return schemasOf(parts, (part) => listOf(part.prefixItems).slice(place, place + 1), "items", "unevaluatedItems");
}

/** Picks the properties to compare, so that a large schema is gone through once however many others extend it. */
export class Fields {
  /** For a place in a named schema, the properties not yet compared where no other part had a say in them. */
  readonly #pending = new Map<string, Set<string>>();

  constructor(private readonly origins: Origins) {}

  /** `setting` is whatever else the verdict on a change depends on. */
  toCompare(before: SchemaObject[], after: SchemaObject[], setting: string): [name: string, was: Field, is: Field][] {
    const places = new Map<string | SchemaObject, SchemaObject[]>();
    for (const part of [...before, ...after])
      cached(places, this.origins.locationOf(part) ?? part, () => []).push(part);

    const names = new Set<string>();
    for (const [place, versions] of places) {
      const all = (): Set<string> => new Set(versions.flatMap(namesIn));
      const isInBoth = typeof place === "string" && versions.length === 2;
      const pending = isInBoth ? cached(this.#pending, `${setting} ${place}`, all) : all();
      const others = [...before, ...after].filter((part) => !versions.includes(part));
      for (const name of pending) {
        names.add(name);
        const { schemas, required } = fieldIn(others, name);
        if (schemas.length === 0 && !required) pending.delete(name);
      }
    }
    return [...names].map((name) => [name, fieldIn(before, name), fieldIn(after, name)]);
  }
}

function namesIn(part: SchemaObject): string[] {
  return [...entriesOf(part.properties).map(([name]) => name), ...requiredBy(part)];
}
