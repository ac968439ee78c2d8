import { type Endpoint, findResponse, isSuccess } from "../shared/contract.js";
import type { JsonCodec } from "../shared/json.js";
import { type AnyResult, readResult } from "./read-response.js";

/** Hands over the body of a declared success unread, whatever its type. Everything else is read as usual. */
export async function streamResult(
  id: string,
  endpoint: Endpoint,
  response: Response,
  json: JsonCodec,
): Promise<AnyResult> {
  const { status } = response;
  if (!isSuccess(status) || !findResponse(endpoint.responses, status)) return readResult(id, endpoint, response, json);
  return { ok: true, status, data: response.body ?? new Blob([]).stream(), response };
}
