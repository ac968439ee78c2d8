/** The text of a parameter or a form field, wherever it is sent. */
import { writable } from "../shared/charset.js";
import type { Parameter } from "../shared/contract.js";
import { isPlain, toData } from "../shared/json.js";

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
export function givenIn(object: Record<string, unknown>): [string, unknown][] {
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
