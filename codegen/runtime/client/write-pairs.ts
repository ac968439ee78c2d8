/** Writes a parameter of a query, or a styled field of a form, as `name=value` pairs. */

import { writable } from "../shared/charset.js";
import { own, type Parameter } from "../shared/contract.js";
import { isPlain, toData, withToJson } from "../shared/json.js";
import { DELIMITERS, isBracketed, isSpread } from "../shared/parameter-styles.js";

/** The name is not yet escaped. */
export type Pair = [name: string, value: string | Blob];
type Escape = (text: string) => string;

export function unsendable(name: string, cause: string): TypeError {
  return new TypeError(`${name} cannot be sent: ${cause}.`);
}

export function textOf(name: string, value: unknown): string {
  const data = toData(value);
  if (typeof data === "object")
    throw unsendable(name, `it has ${data ? "a nested value" : "null"} where only text can stand`);
  return writable(String(data));
}

/** The properties that have a value. OpenAPI's styles write nothing for null. */
function givenIn(object: Record<string, unknown>): [string, unknown][] {
  return Object.entries(object).filter(([, item]) => item !== undefined && item !== null);
}

/**
 * Pairs have no form for null or an empty list, which are left out. But a PATCH would then keep what it was to clear,
 * and a DELETE would lose its filter. A list that is `joined` into one text can be empty.
 */
export function assertWhole(method: string, name: string, value: unknown, joined = false): void {
  if (method !== "PATCH" && method !== "DELETE") return;
  if (value === null || (Array.isArray(value) && value.length === 0 && !joined))
    throw unsendable(name, `null or an empty list would be left out of this ${method}`);
  if (isPlain(value) || Array.isArray(value)) for (const item of Object.values(value)) assertWhole(method, name, item);
}

/** The texts of a value that is written in one piece: a list's items, or an object's names and values in turn. */
export function itemsOf({ name, shape }: Parameter, value: unknown, delimiter?: string): string[] {
  if (isPlain(value) && shape !== "object") throw unsendable(name, "its style has no form for an object");
  const items = (isPlain(value) ? givenIn(value).flat() : Array.isArray(value) ? Array.from(value) : [value]).map(
    (item) => textOf(name, item),
  );
  if (shape === "scalar" && !Array.isArray(value)) return items;
  if (items.length === 1 && items[0] === "")
    throw unsendable(name, "a list of one empty text would be read as an empty list");
  if (delimiter && items.some((item) => item.includes(delimiter)))
    throw unsendable(name, `an item contains the separator "${delimiter}"`);
  return items;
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
