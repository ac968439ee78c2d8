/**
 * The one place that touches express-openapi-validator. Its three validators are driven directly: the
 * all-in-one middleware compiles the OpenAPI meta-schema for every instance, matches routes anew on every
 * request, and skips a route that it does not match. They are typed for whole documents and Express
 * requests but read only the few fields given here, hence the casts to `never`.
 */
import { RequestValidator } from "express-openapi-validator/dist/middlewares/openapi.request.validator.js";
import { ResponseValidator } from "express-openapi-validator/dist/middlewares/openapi.response.validator.js";
import { security } from "express-openapi-validator/dist/middlewares/openapi.security.js";
import { compilePattern, isRecord, own, type Parameter, SCHEMA_PREFIX, type Schema, type Scheme } from "./contract.js";
import type { Values } from "./parameters.js";

/** Returns what is wrong, or undefined. Strings in `values` are coerced in place to their declared types. */
export type ParameterCheck = (values: Values) => string | undefined;
export type BodyCheck = (body: unknown) => string | undefined;

type Schemas = Record<string, Schema>;

const AJV = {
  strict: false,
  strictNumbers: true,
  // Without it, floating point makes 19.99 no multiple of 0.01.
  multipleOfPrecision: 6,
  meta: false,
  validateSchema: false,
  logger: false,
  ownProperties: true,
  code: { regExp: Object.assign((pattern: string) => compilePattern(pattern), { code: "compilePattern" }) },
  formats: {},
  ajvFormats: { mode: "full" },
};
const JSON_TYPE = "application/json";

export function compileParameters(schemas: Schemas, parameters: Parameter[]): ParameterCheck {
  // They go by number and as plain content, so that the validator does not decode them a second time.
  const declared = parameters.map(({ required, schema = true }, place) => ({
    name: String(place),
    in: "query",
    required,
    content: { "text/plain": { schema: { allOf: [schema] } } },
  }));
  const check = compileRequest(schemas, { parameters: declared }, true, ([, place, ...rest], mask) => {
    const parameter = parameters[Number(place)];
    return [`${parameter?.in}/${parameter?.name}`, ...rest.map(mask)];
  });
  return (values) => {
    const query: Record<string, unknown> = {};
    for (const [place, { in: location, name }] of parameters.entries()) {
      if (Object.hasOwn(values[location], name)) query[place] = values[location][name];
    }
    const problem = check(query, undefined);
    for (const [place, { in: location, name }] of parameters.entries()) {
      if (place in query) values[location][name] = query[place];
    }
    return problem;
  };
}

/** With `coerce`, the fields of a form are turned in place from strings into their declared types. */
export function compileRequestBody(schemas: Schemas, body: Schema, coerce: boolean): BodyCheck {
  const requestBody = { content: { [JSON_TYPE]: { schema: { allOf: [body] } } } };
  const check = compileRequest(schemas, { requestBody }, coerce, ([, ...rest], mask) => ["body", ...rest.map(mask)]);
  return (value) => check({}, value);
}

type RequestCheck = (query: object, body: unknown) => string | undefined;

function compileRequest(schemas: Schemas, operation: object, coerce: boolean, locate: Locate): RequestCheck {
  const { document, names } = documentFor(schemas, [operation]);
  const prepare = coerce ? stopAtFirstMatch : (part: object): object => part;
  const options = { ...AJV, allowUnknownQueryParameters: true, coerceTypes: coerce && "array" };
  const validator = new RequestValidator(prepare(document) as never, options as never);
  const openapi = { expressRoute: "request", pathParams: {}, schema: prepare(operation) };
  const headers = { "content-type": JSON_TYPE };
  const check: RequestCheck = (query, body) => {
    const request = { method: "POST", originalUrl: "/", path: "/", openapi, headers, params: {}, query, body };
    try {
      validator.validate(request as never, undefined as never, () => {});
    } catch (error) {
      return explain(error, names, locate);
    }
    // Ajv coerces "Infinity" to a number, and then holds it to no bound.
    return coerce && hasInfinity([query, body]) ? "a number must be finite" : undefined;
  };
  // The validator compiles on first use.
  check({}, undefined);
  return check;
}

/** Ajv tries every branch of an anyOf and lets each coerce, which turns the 0 of "an integer or null" into null. */
function stopAtFirstMatch(part: object): object {
  return JSON.parse(JSON.stringify(part), (_, node: unknown) => {
    if (!isRecord(node) || !Array.isArray(node.anyOf)) return node;
    const { anyOf, allOf = [], ...rest } = node;
    const chain = node.anyOf.reduceRight((otherwise, branch) => ({ if: branch, else: otherwise }), { anyOf });
    return { ...rest, allOf: [allOf, chain].flat() };
  });
}

function hasInfinity(value: unknown): boolean {
  if (typeof value === "number") return !Number.isFinite(value);
  return typeof value === "object" && value !== null && Object.values(value).some(hasInfinity);
}

/** Compiles the response bodies of one operation, each when it is first asked for. */
export function responseCompiler(schemas: Schemas, bodies: Schema[]): (body: Schema) => BodyCheck {
  const { document, names } = documentFor(schemas, bodies);
  const validator = new ResponseValidator(document as never, AJV as never);
  let count = 0;
  return (body) => {
    // Wrapped, because the validator takes a body of `null` for a missing one.
    const responses = { 200: { content: { [JSON_TYPE]: { schema: { properties: { body } } } } } };
    const request = { method: "POST", headers: {}, openapi: { expressRoute: `response${count++}` } };
    const validators = validator._getOrBuildValidator(request as never, responses as never);
    return (value) => {
      try {
        validator._validate({ validators, body: { body: value }, statusCode: 200, path: "/", accepts: [] });
        return undefined;
      } catch (error) {
        return explain(error, names, ([, root = "", ...rest], mask) => [root, ...rest.map(mask)]);
      }
    };
  };
}

/** The parts of a request in which the validator looks for a credential. */
export interface Carrier {
  headers: object;
  query: object;
  cookies: object;
}

/**
 * Resolves to whether the request presents a credential of the scheme. Schemes are checked one at a time
 * and judged by the caller: the validator would run all at once and keep only a status of their verdicts.
 */
export function compilePresence(scheme: Scheme): (carrier: Carrier) => Promise<boolean> {
  const middleware = security({ components: { securitySchemes: { scheme } } } as never, undefined as never);
  const openapi = { openApiRoute: "/", schema: { security: [{ scheme: [] }] } };
  return (carrier) =>
    new Promise((resolve) => {
      middleware({ ...carrier, openapi } as never, undefined as never, (error?: unknown) => resolve(!error));
    });
}

/** A document with only the schemas that `roots` reach, since the validator walks all that it is given. */
function documentFor(schemas: Schemas, roots: unknown[]): { document: object; names: Set<string> } {
  const reached: Schemas = {};
  const names = new Set<string>();
  const pending = [...roots];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node === "string") names.add(node);
    if (typeof node !== "object" || node === null) continue;
    for (const [key, value] of Object.entries(node)) {
      names.add(key);
      pending.push(value);
      const name = key === "$ref" && typeof value === "string" ? value.slice(SCHEMA_PREFIX.length) : "";
      const target = own(schemas, name);
      if (target === undefined || Object.hasOwn(reached, name)) continue;
      reached[name] = target;
      pending.push(target);
    }
  }
  return { document: { openapi: "3.1.0", paths: {}, components: { schemas: reached } }, names };
}

type Locate = (segments: string[], mask: (segment: string) => string) => string[];

/** Puts the validator's findings in a line. A key that the spec does not name is the sender's text, and is masked. */
function explain(error: unknown, names: ReadonlySet<string>, locate: Locate): string {
  if (!isRecord(error) || !Array.isArray(error.errors)) throw error;
  const mask = (segment: string): string => (names.has(segment) || /^\d{1,4}$/.test(segment) ? segment : "*");
  const findings = error.errors
    .filter(isRecord)
    .filter(({ errorCode }) => !String(errorCode).startsWith("if."))
    .map(({ path, message, errorCode }) => {
      const place = locate(String(path).split("/").slice(1), mask).join("/");
      if (String(errorCode).startsWith("required.")) return `${place} is required`;
      return `${place} ${/^(additional|unevaluated)Properties\./.test(String(errorCode)) ? "is not allowed" : message}`;
    });
  const distinct = [...new Set(findings)];
  // Where no alternative fits, each has a finding, and mending any one of them is enough.
  const last = error.errors.at(-1);
  const noneFits = isRecord(last) && /^(any|one)Of\./.test(String(last.errorCode)) && distinct.length > 1;
  return noneFits ? distinct.slice(0, -1).slice(0, 3).join(", or ") : distinct.slice(0, 3).join("; ");
}
