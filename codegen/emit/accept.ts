import type { DeclaredResponse, Endpoint, Media } from "../runtime/shared/contract.js";

/** A browser asks the server's leave before it sends a longer value to another origin. */
const LONGEST_WITHOUT_PREFLIGHT = 128;

export function successesOf({ responses }: Endpoint): DeclaredResponse[] {
  const declared = responses.filter(({ status }) => status.startsWith("2"));
  return declared.length > 0 ? declared : responses.filter(({ status }) => status === "default");
}

/**
 * The Accept header of a call that names no type: JSON first, then whatever else is declared, so that no declared
 * answer becomes a 406. It has a wildcard only where it must, since ASP.NET and Rails then ignore the whole header.
 */
export function defaultAccept(endpoint: Endpoint): string | undefined {
  const isJson = ({ kind }: Media): boolean => kind === "json";
  const ofSuccess = successesOf(endpoint).flatMap(({ content }) => content);
  const choices = endpoint.responses.flatMap(({ content }) => (content.length > 1 ? content : []));
  const json = (ofSuccess.length > 0 ? ofSuccess : choices).find(isJson);
  if (!json) return undefined;

  const preferred = json.type.includes("*") ? "application/json" : json.type;
  const others = new Set(endpoint.responses.flatMap(({ content }) => content.map(({ type }) => type)));
  others.delete(preferred);
  // These say nothing of how the server labels a success, and Accept has no range of suffixes.
  const isVague = ({ type }: Media): boolean => type === "application/octet-stream" || type.includes("*+");
  if (ofSuccess.length === 0 || ofSuccess.some(isVague)) others.add("*/*");
  const header = (types: Iterable<string>): string =>
    [preferred, ...Array.from(types, (type) => `${type};q=0.9`)].join(", ");
  return header(others).length > LONGEST_WITHOUT_PREFLIGHT ? header(["*/*"]) : header(others);
}
