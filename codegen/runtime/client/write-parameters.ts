import { type Endpoint, type Location, own, type Parameter } from "../shared/contract.js";
import { INEXACT, isPlain, toData, withToJson } from "../shared/json.js";
import { isJoined } from "../shared/parameter-styles.js";
import { serializeArrayParam } from "./openapi-fetch.js";
import { assertWhole, itemsOf, unsendable } from "./write-values.js";
import type { Address, Params, Writers } from "./writers.js";

/** Writes each parameter in its style, or throws if the value could not be read back as it was given. */
export function writeParameters(
  { method, path, parameters }: Endpoint,
  params: Params,
  { json, writeQuery }: Writers,
): Address {
  const given = (location: Location): [Parameter, unknown][] => {
    const declared = parameters.filter((parameter) => parameter.in === location);
    // A whole entity may stand for the ids in a path, but a misspelt filter must not go unnoticed.
    for (const [name, value] of Object.entries(location === "path" ? {} : (params[location] ?? {}))) {
      if (value === undefined || declared.some((parameter) => parameter.name === name)) continue;
      throw new TypeError(`${method} ${path} has no ${location} parameter ${name}.`);
    }
    return declared.flatMap((parameter): [Parameter, unknown][] => {
      const value = own(params[location], parameter.name);
      if (value === undefined) return [];
      if (parameter.style === "json") return [[parameter, json.stringify(toData(value))]];
      assertWhole(method, parameter.name, value, isJoined(parameter));
      if (value === null) return [];
      return [[parameter, value instanceof Date ? toData(value) : withToJson(value)]];
    });
  };
  const inQuery = parameters.filter((parameter) => parameter.in === "query");
  const query = given("query");
  return {
    path: fillPath(path, new Map(given("path").map((each) => [each[0].name, pathText(...each)]))),
    query: writeQuery?.(query, inQuery) ?? "",
    headers: Object.fromEntries(given("header").map((each) => [each[0].name, plainText(...each)])),
    cookies: given("cookie").map((each) => `${each[0].name}=${cookieText(plainText(...each))}`),
  };
}

function fillPath(template: string, texts: ReadonlyMap<string, string>): string {
  const path = template.replace(/\{([^{}]+)\}/g, (_, name: string, at: number) => {
    const text = texts.get(name);
    if (!text) throw new TypeError(`The path parameter ${name} of ${template} is missing or empty.`);
    // In `{name}.{type}`, the last dot separates.
    const separator = /\}([^/{}]+)$/.exec(template.slice(0, at))?.[1];
    if (separator && text.includes(separator)) throw unsendable(name, `it contains the separator "${separator}"`);
    return text;
  });
  // A URL parser resolves dot segments, escaped or not, and the call would reach another operation.
  if (/\/(\.|%2E){1,2}(\/|$)/.test(path)) throw new TypeError(`A path parameter of ${template} cannot be "." or "..".`);
  return path;
}

function pathText(parameter: Parameter, value: unknown): string {
  const { name, explode, shape } = parameter;
  const style = parameter.style === "label" || parameter.style === "matrix" ? parameter.style : "simple";
  // Such an id has been rounded on its way here, and would name another resource.
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) throw unsendable(name, `it ${INEXACT}`);
  let items = itemsOf(parameter, value).map(encodeURIComponent);
  if (style === "label" && explode && shape !== "scalar") items = items.map((item) => item.replace(/\./g, "%2E"));
  if (!explode || !isPlain(value)) return serializeArrayParam(name, items, { style, explode, allowReserved: true });
  const separator = { simple: ",", label: ".", matrix: ";" }[style];
  return (style === "simple" ? "" : separator) + assignments(items).join(separator);
}

/** A header or a cookie, in which a separator cannot be escaped. */
function plainText(parameter: Parameter, value: unknown): string {
  const items = itemsOf(parameter, value, ",");
  if (parameter.in === "header" && items.some((item) => item !== item.trim() || /[^\t -~\x80-\xff]/.test(item))) {
    throw unsendable(parameter.name, "a header takes one line of Latin-1, with no space at either end");
  }
  if (!parameter.explode || !isPlain(value)) return items.join(",");
  if (Object.keys(value).some((key) => key.includes("=")))
    throw unsendable(parameter.name, `a property's name contains "="`);
  return assignments(items).join(",");
}

/**
 * Escapes only what a cookie cannot hold (RFC 6265, 4.1.1), since many servers undo no escape. Express does, unless
 * one is broken, so a "%" is escaped where it would otherwise be decoded.
 */
function cookieText(text: string): string {
  const escaped = text.replace(/[^!-~]+|["%,;\\]/g, encodeURIComponent);
  try {
    decodeURIComponent(text);
  } catch {
    if (!/[^!-~]|[",;\\]/.test(text)) return text;
  }
  return escaped;
}

function assignments(namesAndValues: string[]): string[] {
  return namesAndValues.flatMap((item, place) => (place % 2 ? [] : `${item}=${namesAndValues[place + 1]}`));
}
