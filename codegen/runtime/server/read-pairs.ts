/** The `name=value` pairs of a query or a form, and how they make up parameters. */
import { unescape as unescapeLeniently } from "node:querystring";
import { own, type Parameter } from "../shared/contract.js";
import { Unreadable } from "../shared/json.js";
import { DELIMITERS, isBracketed, isSpread } from "../shared/parameter-styles.js";
import { split } from "./read-values.js";
import type { PairReading, Pairs } from "./readers.js";

/** Values stay escaped, since an escaped comma may be data where a bare one separates. */
export function splitPairs(text: string, decodeKey: (key: string) => string = unescapeLeniently): Pairs<string> {
  const pairs: Pairs<string> = new Map();
  for (const pair of text.replace(/\+/g, " ").split("&")) {
    const [key = "", value = ""] = pair.split(/=(.*)/s);
    if (pair !== "") addPair(pairs, decodeKey(key), value);
  }
  return pairs;
}

export function addPair<Value>(pairs: Pairs<Value>, key: string, value: Value): void {
  const values = pairs.get(key);
  if (values) values.push(value);
  else pairs.set(key, [value]);
}

export function rootOf(key: string): string {
  return key.split("[", 1)[0] ?? "";
}

/** Whether a key is the parameter's name, alone or with brackets. The longest name that fits has it. */
function isNamed({ name }: Parameter, key: string, all: readonly Parameter[]): boolean {
  if (!key.startsWith(name)) return false;
  const fits = (each: string): boolean => key === each || key.startsWith(`${each}[`);
  return fits(name) && !all.some((other) => other.name.length > name.length && fits(other.name));
}

/** Whether a key is a property of an object that is spread over the pairs. */
function isField(parameter: Parameter, key: string, all: readonly Parameter[]): boolean {
  if (!isSpread(parameter)) return false;
  const declares = (each: Parameter): boolean =>
    isSpread(each) && (each.fields ?? []).some((field) => field === key || field === rootOf(key));
  if (declares(parameter)) return true;
  const claims = (each: Parameter): boolean =>
    declares(each) || (isNamed(each, key, all) && (each !== parameter || each.shape !== "object"));
  return parameter.open === true && !all.some(claims);
}

export function isTaken(key: string, all: readonly Parameter[]): boolean {
  return all.some((parameter) => isNamed(parameter, key, all) || isField(parameter, key, all));
}

/** The value of one parameter among `all`, with strings for its scalars. */
export function readPairs(
  parameter: Parameter,
  all: readonly Parameter[],
  pairs: Pairs,
  reading: PairReading,
): unknown {
  const { name, style, explode, shape, required } = parameter;
  const keys = [...pairs.keys()];
  const named = keys.filter((key) => isNamed(parameter, key, all) && !isField(parameter, key, all));
  const decoded = (key: string): unknown[] =>
    (pairs.get(key) ?? []).map((value) => (typeof value === "string" ? reading.decode(value) : value));
  const leaf = (key: string): unknown => {
    const values = decoded(key);
    return values.length > 1 || key.endsWith("[]") ? values : values[0];
  };
  const nest = (leaves: string[], pathOf: (key: string) => string): unknown => {
    if (!reading.nest) throw new Unreadable("takes no brackets");
    const stem = (key: string): string => pathOf(key).replace(/\[\]$/, "");
    return reading.nest(
      leaves.map((key) => [stem(key), leaf(key)]),
      reading.depthLimit,
    );
  };

  if (named.length === 0) {
    const fields = keys.filter((key) => isField(parameter, key, all));
    // An object with nothing in it leaves no trace.
    if (fields.length === 0)
      return required && shape === "object" && (explode || isBracketed(parameter)) ? {} : undefined;
    if (parameter.nested) return nest(fields, (key) => `[${rootOf(key)}]${key.slice(rootOf(key).length)}`);
    const object = new Map(fields.map((key) => [fieldOf(parameter, key), leaf(key)]));
    if (object.size < fields.length) throw new Unreadable("has a property more than once");
    return Object.fromEntries(object);
  }
  if (isBracketed(parameter)) return nest(named, (key) => key.slice(name.length));
  if (shape === "object" && isSpread(parameter))
    throw new Unreadable("must be written as its properties, each by itself");

  const repeats = shape === "array" && explode;
  if (named.some((key) => key !== name && !(repeats && key === `${name}[]`))) throw new Unreadable("takes no brackets");
  if (repeats) return named.length === 1 ? leaf(named[0] ?? "") : named.flatMap(decoded);
  const [value, ...others] = pairs.get(name) ?? [];
  if (others.length > 0) throw new Unreadable("is given more than once");
  const delimiter = own(DELIMITERS, style);
  const at = delimiter ? new RegExp(`[${delimiter}]|${encodeURIComponent(delimiter)}`, "i") : ",";
  return typeof value === "string" ? split(parameter, value, at, reading.decode) : value;
}

/** A list in a flat object may come as `sort[]`. */
function fieldOf({ fields = [] }: Parameter, key: string): string {
  if (fields.includes(key) || !fields.includes(rootOf(key))) return key;
  if (key !== `${rootOf(key)}[]`) throw new Unreadable("takes no brackets");
  return rootOf(key);
}
