/** What the runtime knows of a spec. The generator writes these structures; nothing else does. */

/** JSON Schema 2020-12, whatever the spec's version. Every `$ref` is `#/components/schemas/NAME`. */
export type Schema = boolean | { [keyword: string]: unknown };

export type Location = "path" | "query" | "header" | "cookie";

export interface Parameter {
  name: string;
  in: Location;
  /** OpenAPI's style, or "json" for a parameter given as `content`. */
  style: string;
  explode: boolean;
  shape: "scalar" | "array" | "object";
  required?: boolean;
  /** The declared properties, if the value may be an object. */
  fields?: string[];
  /** The object may have other properties too. */
  open?: boolean;
  /** It holds objects or lists within lists, which are written with brackets: `filter[age][gte]=5`. */
  nested?: boolean;
  /** No item can hold a comma, so an escaped one separates too: `ids=1%2C2`. */
  commaFree?: boolean;
  schema?: Schema;
}

export interface Media {
  /** In lower case and without parameters. It may be a range, such as `image/*`. */
  type: string;
  kind: "json" | "form" | "multipart" | "text" | "binary";
  /** The form fields that are not plain scalars: "list" repeats, "json" and "json-list" hold objects. */
  fields?: Record<string, "list" | "json" | "json-list">;
  /** The form fields whose `encoding` gives them a style. They are written as query parameters are. */
  styled?: Parameter[];
  /** The fields of a multipart body that hold no file, even if a part comes with a file name. */
  texts?: string[];
  /** The fields that take a file, by when a part with no file name is one. "*" stands for undeclared fields. */
  files?: Record<string, "always" | "unless-empty" | "if-binary">;
  /** The Content-Type that `encoding` gives to a part of a multipart body. */
  partTypes?: Record<string, string>;
  schema?: Schema;
}

export interface DeclaredResponse {
  /** "200", "4XX" or "default". */
  status: string;
  /** The preferred media type comes first. Empty when the response has no body. */
  content: Media[];
  headers?: Parameter[];
  codes?: string[];
  /** The body may also be one that has none of `codes`. */
  open?: boolean;
}

/** What a client needs of an operation. Its schemas may be left out. */
export interface Endpoint {
  method: string;
  path: string;
  parameters: Parameter[];
  body?: { required: boolean; content: Media[] };
  responses: DeclaredResponse[];
  server?: OwnServer;
  /** The Accept header of a call that names no type. Only the client has it. */
  accept?: string;
}

/** The server of an operation that is not at the spec's first one. */
export interface OwnServer {
  basePath: string;
  /** The spec's base path, in whose place this one stands. */
  replaces: string;
  otherHost: boolean;
}

export interface Requirement {
  scheme: string;
  scopes: string[];
}

export interface ErrorEntry {
  status: number;
  type?: string;
}

export interface Operation extends Endpoint {
  id: string;
  /** Alternatives, of which one must be met in full. */
  security: Requirement[][];
  errors: Record<string, ErrorEntry>;
}

export type Scheme =
  | { type: "apiKey"; in: "header" | "query" | "cookie"; name: string }
  | { type: "http"; scheme: string }
  | { type: "oauth2" | "openIdConnect" | "mutualTLS" };

export interface Contract {
  basePath: string;
  operations: Operation[];
  securitySchemes: Record<string, Scheme>;
  schemas: Record<string, Schema>;
  /** 64-bit integers are bigints. */
  bigint?: boolean;
  /** The routes of operations that were left out. The skeleton answers them with 501. */
  omitted?: { method: string; path: string }[];
}

export const SCHEMA_PREFIX = "#/components/schemas/";

/** Stands for an uploaded file during validation. The generator makes it the only value that a file field takes. */
export const FILE = "(a file)";

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const isOwn = Object.prototype.hasOwnProperty;

/** Reads a key that came from outside, for which `constructor` must not find Object's. */
export function own<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record && isOwn.call(record, key) ? record[key] : undefined;
}

/** Unicode mode where the pattern allows it. It forbids what people often write, such as `\_` and `[\w-.]`. */
export function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern, "u");
  } catch {
    return new RegExp(pattern);
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

export function isRedirect({ status }: DeclaredResponse): boolean {
  return /^3(?!04)/.test(status);
}

/** `default` stands for failures, and for successes only where no success is declared. */
export function findResponse(responses: readonly DeclaredResponse[], status: number): DeclaredResponse | undefined {
  const declared = (key: string): DeclaredResponse | undefined => responses.find((each) => each.status === key);
  const found = declared(String(status)) ?? declared(`${Math.floor(status / 100)}XX`);
  if (found || (isSuccess(status) && responses.some((each) => each.status.startsWith("2")))) return found;
  return declared("default");
}

export function essenceOf(contentType: string): string {
  return (contentType.split(";", 1)[0] ?? "").trim().toLowerCase();
}

export function findMedia(content: readonly Media[], contentType: string): Media | undefined {
  const type = essenceOf(contentType);
  const declared = (key: string): Media | undefined => content.find((media) => media.type === key);
  const [main] = type.split("/", 1);
  // `application/*+json` takes every type with that suffix, and application/json itself.
  const suffix = type.split(/[/+]/).pop();
  return declared(type) ?? declared(`${main}/*+${suffix}`) ?? declared(`${main}/*`) ?? declared("*/*");
}

/** These types hold text as well, though the spec's schema has them read as bytes or as JSON. */
export function admitsText({ type, kind }: Media): boolean {
  return kind === "binary" ? type === "*/*" : kind === "json" && type === "text/plain";
}

/** The Content-Type to send when the caller names none. A range cannot be sent as it is. */
export function concreteType(media: Media): string {
  if (!media.type.includes("*")) return media.type;
  if (media.type.includes("*+")) return media.type.replace("*+", "");
  if (media.kind === "json") return "application/json";
  return media.kind === "text" ? "text/plain" : "application/octet-stream";
}
