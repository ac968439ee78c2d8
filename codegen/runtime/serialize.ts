import { serializeArrayParam, serializeObjectParam, serializePrimitiveParam } from "openapi-fetch";
import { isRecord, type Media, own, type Parameter } from "./contract.js";

type Group = Record<string, unknown> | undefined;

/** The parameters of one location that have a value, JSON ones already as text. */
function given(parameters: readonly Parameter[], location: Parameter["in"], values: Group): [Parameter, unknown][] {
  return parameters.flatMap((parameter): [Parameter, unknown][] => {
    const value = parameter.in === location ? own(values, parameter.name) : undefined;
    if (value === undefined || value === null) return [];
    return [[parameter, parameter.style === "json" ? JSON.stringify(value) : value]];
  });
}

function withoutGaps(value: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(value).filter(([, item]) => item !== undefined && item !== null));
}

export function serializeQuery(parameters: readonly Parameter[], values: Group): string {
  const pairs = given(parameters, "query", values).flatMap(([{ name, style, explode }, value]) => {
    const key = encodeURIComponent(name);
    if (Array.isArray(value)) {
      const known = style === "spaceDelimited" || style === "pipeDelimited" ? style : "form";
      return serializeArrayParam(key, value, { style: known, explode });
    }
    if (!isRecord(value)) return serializePrimitiveParam(key, String(value));
    const fields = Object.entries(withoutGaps(value));
    if (style !== "deepObject" && !explode) {
      return serializeArrayParam(key, fields.flat(), { style: "form", explode });
    }
    // openapi-fetch escapes no property name, and throws on a list inside an object.
    return fields.map(([field, item]) => {
      const fieldKey = encodeURIComponent(style === "deepObject" ? `${name}[${field}]` : field);
      return serializeArrayParam(fieldKey, [item].flat(), { style: "form", explode: true });
    });
  });
  return pairs.filter(Boolean).join("&");
}

export function serializePath(template: string, parameters: readonly Parameter[], values: Group): string {
  const texts = new Map(given(parameters, "path", values).map((each) => [each[0].name, pathText(...each)]));
  const path = template.replace(/\{([^{}]+)\}/g, (_, name: string) => {
    const text = texts.get(name);
    if (!text) throw new TypeError(`The path parameter ${name} of ${template} is missing or empty.`);
    return text;
  });
  // A URL parser resolves dot segments, escaped or not, and the call would reach another operation.
  if (/\/\.\.?(\/|$)/.test(path)) throw new TypeError(`A path parameter of ${template} cannot be "." or "..".`);
  return path;
}

function pathText({ name, style, explode }: Parameter, value: unknown): string {
  const known = style === "label" || style === "matrix" ? style : "simple";
  if (isRecord(value)) return serializeObjectParam(name, withoutGaps(value), { style: known, explode });
  return serializeArrayParam(name, [value].flat(), { style: known, explode });
}

export function serializeHeaders(parameters: readonly Parameter[], values: Group): Record<string, string> {
  return Object.fromEntries(given(parameters, "header", values).map((each) => [each[0].name, plainText(...each)]));
}

export function serializeCookies(parameters: readonly Parameter[], values: Group): string[] {
  return given(parameters, "cookie", values).map((each) => `${each[0].name}=${encodeURIComponent(plainText(...each))}`);
}

function plainText({ explode }: Parameter, value: unknown): string {
  if (!isRecord(value)) return String(value);
  return Object.entries(withoutGaps(value))
    .map((pair) => pair.join(explode ? "=" : ","))
    .join(",");
}

export function serializeBody(media: Media, body: unknown): unknown {
  if (media.kind === "json") return JSON.stringify(body);
  if (media.kind === "text" || media.kind === "binary" || !isRecord(body)) return body;
  const fields = Object.entries(withoutGaps(body)).flatMap(([name, value]) => {
    const form = own(media.fields, name);
    const items: unknown[] = Array.isArray(value) && form !== "json" ? value : [value];
    return items.map((item): [string, string | Blob] => {
      if (item instanceof Blob) return [name, item];
      return [name, form?.startsWith("json") || typeof item === "object" ? JSON.stringify(item) : String(item)];
    });
  });
  if (media.kind === "form") return String(new URLSearchParams(fields.map(([name, item]) => [name, String(item)])));
  const form = new FormData();
  for (const [name, item] of fields) form.append(name, item);
  return form;
}
