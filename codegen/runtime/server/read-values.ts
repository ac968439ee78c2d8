import type { Parameter } from "../shared/contract.js";
import { Unreadable } from "../shared/json.js";

/** Takes apart a list or an object that is written as one text. */
export function split(
  parameter: Parameter,
  text: string,
  at: string | RegExp,
  decode: (text: string) => string,
): unknown {
  if (parameter.shape === "scalar") return decode(text);
  // An object with bare commas is written as its style says, and may have an escaped one in an undeclared property.
  const escapesSeparate = parameter.commaFree && at === "," && (parameter.shape === "array" || !text.includes(","));
  const items = text === "" ? [] : text.split(escapesSeparate ? /,|%2C/i : at);
  if (parameter.shape === "array") return items.map(decode);
  const flat = parameter.explode ? items.flatMap((item) => item.split(/=(.*)/s, 2)) : items;
  if (flat.length % 2 !== 0) throw new Unreadable("has a name without a value");
  const object = new Map<string, string>();
  for (let place = 0; place < flat.length; place += 2)
    object.set(decode(flat[place] ?? ""), decode(flat[place + 1] ?? ""));
  if (object.size * 2 < flat.length) throw new Unreadable("has a property more than once");
  return Object.fromEntries(object);
}

/** Decodes a header or a cookie, whose text has no escapes left. */
export function decodeText(parameter: Parameter, text: string): unknown {
  return split(parameter, text, ",", (item) => (parameter.in === "header" ? item.trim() : item));
}
