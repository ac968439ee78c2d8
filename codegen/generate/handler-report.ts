import { count } from "../lib/print.js";
import type { Contract, Operation } from "../runtime/shared/contract.js";
import type { GenerateOptions } from "./options.js";

const SHOWN_HANDLERS = 5;

/** The lines that count the handlers that are not among `written`, with signatures to paste. */
export function handlerReport(
  { operations }: Contract,
  written: ReadonlySet<string>,
  { allHandlers, examples }: GenerateOptions = {},
): string[] {
  const missing = operations.filter(({ id }) => !written.has(id));
  if (missing.length === 0) return [];
  const shown = allHandlers ? missing : missing.slice(0, SHOWN_HANDLERS);
  const more = missing.length - shown.length;
  return [
    `${count(missing.length, "handler")} to write, in your Handlers object:`,
    ...shown.flatMap(signatureOf),
    ...(more > 0
      ? [`  // and ${more} more: --all-handlers prints them all${examples ? "" : ", and --examples answers for them"}`]
      : []),
    ...(examples ? ["Until then, spread exampleHandlers from examples.ts under your own."] : []),
  ];
}

function signatureOf({ id, method, path, parameters, body, security, responses, errors }: Operation): string[] {
  const has = (location: string): boolean => parameters.some((parameter) => parameter.in === location);
  const inputs = Object.entries({
    params: has("path"),
    query: has("query"),
    headers: has("header"),
    cookies: has("cookie"),
    body: body !== undefined,
    credentials: security.flat().length > 0,
  }).flatMap(([name, isUsed]) => (isUsed ? [name] : []));
  const statuses = responses.filter(({ codes }) => !codes).map(({ status }) => status);
  const ways = [
    ...(statuses.length > 0 ? [`answers ${statuses.join(", ")}`] : []),
    ...(Object.keys(errors).length > 0 ? [`refuses with ${Object.keys(errors).join(", ")}`] : []),
  ];
  return [
    `  // ${method} ${path} ${ways.join(", or ")}`,
    `  ${id}: async (${inputs.length > 0 ? `{ ${inputs.join(", ")} }` : ""}) => {`,
    `    throw new Error("${id} is not written yet");`,
    "  },",
  ];
}
