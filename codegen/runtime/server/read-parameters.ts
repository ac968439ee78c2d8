import type { Parameter } from "../shared/contract.js";
import { Unreadable } from "../shared/json.js";
import { parseJson } from "./read-json.js";
import { decodeText, split } from "./read-values.js";
import type { Readers, Sources, Values } from "./readers.js";

/**
 * Reads and validates each parameter, and returns the values or the first problem. The validator's own
 * decoding is not used: it refuses lists in headers, a bare "@" or "+" in a query, and names with brackets.
 */
export function readParameters(parameters: readonly Parameter[], sources: Sources, readers: Readers): Values | string {
  const { checks, json, readPairs } = readers;
  const values: Values = { path: {}, query: {}, header: {}, cookie: {} };
  const inQuery = parameters.filter((parameter) => parameter.in === "query");
  for (const parameter of parameters) {
    const { name, style, schema } = parameter;
    let value: unknown;
    try {
      value =
        parameter.in === "query"
          ? readPairs?.(parameter, inQuery, sources.query, { ...readers, decode: percentDecode })
          : single(parameter, sources);
      if (value !== undefined) {
        value = json.revive(style === "json" ? parseJson(String(value), readers) : checks.typed(value, schema), schema);
      }
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      return `the ${parameter.in} parameter ${name} ${error.message}`;
    }
    const problem = checks.parameterProblem(parameter, value);
    if (problem) return problem;
    if (value !== undefined) values[parameter.in][name] = value;
  }
  return values;
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Unreadable("has a broken percent-escape");
  }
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
