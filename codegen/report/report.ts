import type { Contract, Operation } from "../runtime/shared/contract.js";
import type { Change } from "./findings.js";

/** The lines that list the changes, breaking ones first. `span` says between what, as in "since yesterday". */
export function changeReport(changes: readonly Change[], span: string): string[] {
  if (changes.length === 0) return [`No change to the API ${span}.`];
  const breaking = changes.filter((change) => change.breaking);
  return [
    `${count(changes.length, "change")} ${span}, ${breaking.length} breaking:`,
    ...breaking.map(({ text }) => `  BREAKING  ${text}`),
    ...changes.filter((change) => !change.breaking).map(({ text }) => `            ${text}`),
  ];
}

/** The lines that name each handler that is not among `written`, with a signature to paste. */
export function handlerReport({ operations }: Contract, written: ReadonlySet<string>): string[] {
  const missing = operations.filter(({ id }) => !written.has(id));
  if (missing.length === 0) return [];
  return [`${count(missing.length, "handler")} to write, in your Handlers object:`, ...missing.flatMap(signatureOf)];
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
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
