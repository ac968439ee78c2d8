import { type Endpoint, findMedia, findResponse, type Media } from "../shared/contract.js";
import { type AnyResult, UnexpectedResponseError } from "./read-response.js";

/** `accept` narrows the type of a success, so a server that ignores it must not go unnoticed. */
export function checkAccepted(id: string, endpoint: Endpoint, accept: string, result: AnyResult): void {
  const { ok, data, response } = result;
  const content = findResponse(endpoint.responses, response.status)?.content ?? [];
  if (!ok || content.length < 2) return;
  const label = response.headers.get("content-type") ?? "";
  const wanted = findMedia(content, accept);
  // This status has no such type, and its own are not narrowed.
  if (!wanted && !content.some(({ type }) => type.includes("*"))) return;
  const sent = findMedia(content, label);
  // Under a label that the spec does not have, a body has been read as bytes or as JSON.
  const kind = sent?.kind ?? (data instanceof Uint8Array ? "binary" : "json");
  if (kind === wanted?.kind && (!sent || typeOf(sent) === typeOf(wanted))) return;
  const problem = ` with ${label || "no content type"}, not the ${accept} that was asked for.`;
  throw new UnexpectedResponseError(id, problem, response, data);
}

/** A `text/plain` that is read as JSON has the schema of `application/json`. */
function typeOf({ type, kind }: Media): string {
  return kind === "json" && type === "text/plain" ? "application/json" : type;
}
