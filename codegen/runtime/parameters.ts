import cookieParser from "cookie-parser";
import type { Request, Response } from "express";
import { type Location, own, type Parameter } from "./contract.js";
import { parseJson, Unreadable } from "./json.js";

/** The declared parameters of a request, by location and by the name that the spec gives them. */
export type Values = Record<Location, Record<string, unknown>>;

/** Where the texts of parameters and credentials come from. Each source is parsed only if it is asked for. */
export class Sources {
  #query: Map<string, string[]> | undefined;
  readonly req: Request;
  readonly res: Response;
  readonly path: ReadonlyMap<string, string>;

  constructor(req: Request, res: Response, path: ReadonlyMap<string, string>) {
    this.req = req;
    this.res = res;
    this.path = path;
  }

  /** Values stay escaped, since an escaped comma is data and a bare one separates. */
  get query(): Map<string, string[]> {
    this.#query ??= splitQuery(this.req.url);
    return this.#query;
  }

  header(name: string): string | undefined {
    const value = own(this.req.headers, name.toLowerCase());
    return Array.isArray(value) ? value.join(",") : value;
  }

  cookie(name: string): string | undefined {
    // cookie-parser is synchronous, and leaves a `req.cookies` that is already there alone.
    parseCookies(this.req, this.res, () => {});
    const value = own<unknown>(this.req.cookies, name);
    return typeof value === "string" ? value : undefined;
  }
}

const parseCookies = cookieParser();

function splitQuery(url: string): Map<string, string[]> {
  const query = new Map<string, string[]>();
  const start = url.indexOf("?");
  if (start < 0) return query;
  // Escaping the escapes makes URLSearchParams split the pairs and decode nothing but "+".
  for (const [escaped, value] of new URLSearchParams(url.slice(start + 1).replaceAll("%", "%25"))) {
    const [name = ""] = new URLSearchParams(escaped).keys();
    const values = query.get(name) ?? [];
    values.push(value);
    query.set(name, values);
  }
  return query;
}

export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Unreadable("has a broken percent-escape");
  }
}

/**
 * Undoes each parameter's style, leaving strings for the validator to coerce. The validator's own decoding
 * is not used: it refuses lists in headers, a bare "@" or "+" in a query, and names with brackets.
 */
export function decodeParameters(parameters: readonly Parameter[], sources: Sources, depthLimit: number): Values {
  const values: Values = { path: {}, query: {}, header: {}, cookie: {} };
  for (const parameter of parameters) {
    try {
      const value =
        parameter.in === "query" ? fromQuery(parameter, sources.query, parameters) : single(parameter, sources);
      if (value === undefined) continue;
      values[parameter.in][parameter.name] = parameter.style === "json" ? parseJson(String(value), depthLimit) : value;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      throw new Unreadable(`The ${parameter.in} parameter ${parameter.name} ${error.message}.`);
    }
  }
  return values;
}

function single(parameter: Parameter, sources: Sources): unknown {
  const { name, style, explode, shape } = parameter;
  if (parameter.in !== "path") {
    const text = parameter.in === "header" ? sources.header(name) : sources.cookie(name);
    return text === undefined ? undefined : decodeText(parameter, text);
  }
  const text = sources.path.get(name) ?? "";
  if (style !== "label" && style !== "matrix") return split(parameter, text, ",", percentDecode);
  const prefix = style === "label" ? "." : explode && shape === "object" ? ";" : `;${name}=`;
  if (!text.startsWith(prefix)) throw new Unreadable(`must start with "${prefix}"`);
  return split(parameter, text.slice(prefix.length), explode ? prefix : ",", percentDecode);
}

/** Decodes a header or a cookie, whose text has no escapes left. */
export function decodeText(parameter: Parameter, text: string): unknown {
  return split(parameter, text, ",", (item) => (parameter.in === "header" ? item.trim() : item));
}

const DELIMITERS: Record<string, RegExp> = { spaceDelimited: / |%20/, pipeDelimited: /\||%7c/i };

function fromQuery(parameter: Parameter, query: Map<string, string[]>, all: readonly Parameter[]): unknown {
  const { name, style, explode, shape } = parameter;
  if (shape === "object" && (explode || style === "deepObject")) {
    const entries = [...query].flatMap(([key, texts]): [string, unknown][] => {
      const field = fieldOf(parameter, key, all);
      return field === undefined
        ? []
        : [[field, texts.length > 1 ? texts.map(percentDecode) : percentDecode(texts[0] ?? "")]];
    });
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }
  const texts = query.get(name);
  if (!texts) return undefined;
  if (shape === "array" && explode) return texts.map(percentDecode);
  if (texts.length > 1) throw new Unreadable("is given more than once");
  return split(parameter, texts[0] ?? "", own(DELIMITERS, style) ?? ",", percentDecode);
}

/** Which property of an object parameter a query key stands for, if any. */
function fieldOf({ name, style, fields = [] }: Parameter, key: string, all: readonly Parameter[]): string | undefined {
  if (style === "deepObject") {
    return key.startsWith(`${name}[`) && key.endsWith("]") ? key.slice(name.length + 1, -1) : undefined;
  }
  if (fields.length > 0) return fields.includes(key) ? key : undefined;
  const claims = (other: Parameter): boolean =>
    other.in === "query" && (other.name === key || key.startsWith(`${other.name}[`) || !!other.fields?.includes(key));
  return all.some(claims) ? undefined : key;
}

function split(parameter: Parameter, text: string, at: string | RegExp, decode: (text: string) => string): unknown {
  if (parameter.shape === "scalar") return decode(text);
  const items = text === "" ? [] : text.split(at);
  if (parameter.shape === "array") return items.map(decode);
  const flat = parameter.explode ? items.flatMap((item) => item.split(/=(.*)/s, 2)) : items;
  if (flat.length % 2 !== 0) throw new Unreadable("has a name without a value");
  const pairs = flat.flatMap((key, place) => (place % 2 ? [] : [[decode(key), decode(flat[place + 1] ?? "")]]));
  return Object.fromEntries(pairs);
}
