/**
 * The one place that touches express-openapi-validator. Its request validator is driven directly, and is
 * handed every value as a JSON body: the all-in-one middleware compiles the OpenAPI meta-schema for every
 * instance, matches routes anew on every request, and skips a route that it does not match. It is typed for
 * whole documents and Express requests but reads only the few fields given here, hence the casts to `never`.
 */
import * as library from "express-openapi-validator/dist/middlewares/openapi.request.validator.js";
import { type Contract, isRecord, own, SCHEMA_PREFIX, type Schema } from "../shared/contract.js";
import { deferRefs, deferredRef } from "./defer-refs.js";
import { DIALECT, idOf, type Mode, translate } from "./validator-dialect.js";

/** Returns what is wrong with a value, or undefined. `label` names the value in that text. */
export type Check = (value: unknown, label: string) => string | undefined;

type Schemas = Contract["schemas"];

const JSON_TYPE = "application/json";
const HEADERS = { "content-type": JSON_TYPE };

/** Compiles any of `roots`, or any schema within them. */
export function createCompiler(schemas: Schemas, roots: Schema[], mode: Mode): (schema: Schema) => Check {
  const { reached, names } = reach(schemas, roots);
  const seesThrough = names.has("unevaluatedProperties") || names.has("unevaluatedItems");
  // Named schemas go to Ajv, which compiles each once. In the document, every check would compile them anew.
  const named = [...reached].map(([name, schema]) => [idOf(name), deferRefs(translate(schema, mode), seesThrough)]);
  const waiting: (() => void)[] = [];
  const keywords = [...DIALECT.keywords, deferredRef(waiting)];
  const options = { ...DIALECT, keywords, schemas: Object.fromEntries(named), allowUnknownQueryParameters: true };
  const validator = new library.RequestValidator({ openapi: "3.1.0", paths: {} } as never, options as never);
  let count = 0;
  return (schema) => {
    const requestBody = { content: { [JSON_TYPE]: { schema: { allOf: [translate(schema, mode)] } } } };
    const openapi = { expressRoute: String(count++), pathParams: {}, schema: { requestBody } };
    const check: Check = (body, label) => {
      const request = { method: "POST", originalUrl: "/", openapi, headers: HEADERS, params: {}, query: {}, body };
      try {
        validator.validate(request as never, undefined as never, () => {});
        return undefined;
      } catch (error) {
        return explain(error, names, label);
      }
    };
    // The validator compiles on first use.
    check(undefined, "");
    while (waiting.length > 0) waiting.pop()?.();
    return check;
  };
}

/** Throws unless the installed version passes a good value and refuses a bad one, in the way relied on here. */
export function assertDrivable(): void {
  let works: boolean;
  try {
    const pair = { prefixItems: [{ $ref: `${SCHEMA_PREFIX}Item` }] };
    const check = createCompiler({ Item: { type: "integer" } }, [pair], { direction: "request", bigint: false })(pair);
    works = check([1], "") === undefined && [["1"], [2 ** 53]].every((bad) => check(bad, "")?.startsWith("/0 "));
  } catch {
    works = false;
  }
  if (works) return;
  const message =
    "This skeleton cannot drive the installed express-openapi-validator: install version ~5.6.2 or ~5.7.1.";
  throw Object.assign(new Error(message), { stack: message });
}

/** The schemas that `roots` reach, and every word in them. */
function reach(schemas: Schemas, roots: unknown[]): { reached: Map<string, Schema>; names: Set<string> } {
  const reached = new Map<string, Schema>();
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
      if (target === undefined || reached.has(name)) continue;
      reached.set(name, target);
      pending.push(target);
    }
  }
  return { reached, names };
}

/** Puts the validator's findings in a line. A key that the spec does not name is the sender's text, and is masked. */
function explain(error: unknown, names: ReadonlySet<string>, label: string): string {
  if (!isRecord(error) || !Array.isArray(error.errors)) throw error;
  const mask = (segment: string): string => (names.has(segment) || /^\d{1,4}$/.test(segment) ? segment : "*");
  const errors = error.errors.filter(isRecord).filter(({ errorCode }) => !String(errorCode).startsWith("if."));
  const findings = errors.map(({ path, message, errorCode }) => {
    const place = [label, ...String(path).split("/").slice(2).map(mask)].join("/");
    if (String(errorCode).startsWith("required.")) return `${place} is required`;
    return `${place} ${/^(additional|unevaluated)Properties\./.test(String(errorCode)) ? "is not allowed" : message}`;
  });
  const distinct = [...new Set(findings)];
  // Where no alternative fits, each has a finding, and mending any one of them is enough.
  const noneFits = /^(any|one)Of\./.test(String(errors.pop()?.errorCode)) && distinct.length > 1;
  return noneFits ? distinct.slice(0, -1).slice(0, 3).join(", or ") : distinct.slice(0, 3).join("; ");
}
