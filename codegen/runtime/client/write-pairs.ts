/** Writes a parameter of a query, or a styled field of a form, as `name=value` pairs. */

import { own, type Parameter } from "../shared/contract.js";
import { isPlain, withToJson } from "../shared/json.js";
import { DELIMITERS, isBracketed, isSpread } from "../shared/parameter-styles.js";
import { givenIn, itemsOf, textOf, unsendable } from "./write-values.js";
import type { Pair } from "./writers.js";

type Escape = (text: string) => string;

export function writeQuery(given: [Parameter, unknown][], all: readonly Parameter[]): string {
  return joinPairs(given.flatMap((each) => writePairs(...each, all, encodeURIComponent)));
}

export function writePairs(parameter: Parameter, given: unknown, all: readonly Parameter[], encode: Escape): Pair[] {
  const { name, style, explode } = parameter;
  const value = withToJson(given);
  const leaf = (key: string, item: unknown): Pair => [key, item instanceof Blob ? item : encode(textOf(name, item))];
  const bracketed = (key: string, member: unknown): Pair[] => {
    const item = withToJson(member);
    if (isPlain(item)) return givenIn(item).flatMap(([field, each]) => inObject(`${key}[${plainName(field)}]`, each));
    if (!Array.isArray(item)) return [leaf(key, member)];
    return Array.from(item).flatMap((each, place) => {
      const pairs = bracketed(`${key}[${place}]`, each);
      if (pairs.length === 0) throw unsendable(name, "an empty item would vanish from its list");
      return pairs;
    });
  };
  // The lists of a flat object repeat their name, which is how frameworks that bind such objects read them.
  const inObject = (key: string, item: unknown): Pair[] =>
    Array.isArray(item) && !parameter.nested && item.every((each) => !isPlain(each) && !Array.isArray(each))
      ? item.map((each) => leaf(key, each))
      : bracketed(key, item);
  const plainName = (field: string): string => {
    if (field === "" || /[[\]]/.test(field)) throw unsendable(name, "a property's name is empty or has a bracket");
    return field;
  };

  if (isPlain(value) && isSpread(parameter)) {
    return givenIn(value).flatMap(([field, item]) => {
      const isDeclared = parameter.fields?.includes(field);
      const isTaken = all.some(
        (other) => other !== parameter && (other.name === field || other.fields?.includes(field)),
      );
      if (!isDeclared && (!parameter.open || isTaken))
        throw unsendable(name, `${JSON.stringify(field)} is not one of its properties`);
      if (parameter.nested) return inObject(plainName(field), item);
      return (Array.isArray(item) ? item : [item]).map((each) => leaf(field, each));
    });
  }
  if (isBracketed(parameter)) return bracketed(name, value);
  if (Array.isArray(value) && explode) return Array.from(value, (item) => leaf(name, item));
  if (explode && !isPlain(value)) return [leaf(name, given)];
  const delimiter = own(DELIMITERS, style);
  const items = itemsOf(parameter, value ?? given, delimiter).map(encode);
  return [[name, items.join(delimiter === " " ? "%20" : (delimiter ?? ","))]];
}

export function joinPairs(pairs: Pair[]): string {
  return pairs
    .map(([name, value]) => {
      if (value instanceof Blob) throw unsendable(name, "a file needs a multipart body");
      return `${encodeURIComponent(name)}=${value}`;
    })
    .join("&");
}
