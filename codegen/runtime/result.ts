import { type Endpoint, findMedia, findResponse, isRecord, isSuccess } from "./contract.js";

/** An answer that the spec does not declare, such as a proxy's error page. */
export class UnexpectedResponseError extends Error {
  override name = "UnexpectedResponseError";
  readonly status: number;
  /** Parsed if it is JSON, else the text. */
  readonly body: unknown;
  readonly response: Response;
  /** The body's `code`, whether or not the spec has it. */
  readonly code: string | undefined;
  /** Seconds to wait, from `Retry-After`. */
  readonly retryAfter: number | undefined;

  constructor(operationId: string, problem: string, response: Response, body: unknown) {
    super(`${operationId} answered ${response.status}${problem}`);
    this.status = response.status;
    this.body = body;
    this.response = response;
    this.code = isRecord(body) && typeof body.code === "string" ? body.code : undefined;
    this.retryAfter = retryAfterOf(response);
  }
}

/** RFC 9110, 10.2.3: seconds or a date. A date is held against the server's own, as this clock may be off. */
export function retryAfterOf({ headers }: Response): number | undefined {
  const value = headers.get("Retry-After") ?? "";
  if (/^\d+$/.test(value)) return Number(value);
  const wait = Date.parse(value) - (Date.parse(headers.get("Date") ?? "") || Date.now());
  return value.endsWith("GMT") && !Number.isNaN(wait) ? Math.max(0, Math.ceil(wait / 1000)) : undefined;
}

/** Reads a response as the member of the operation's result that it is. Bodies are not checked against schemas. */
export async function readResult(id: string, endpoint: Endpoint, response: Response): Promise<object> {
  const { status } = response;
  const declared = findResponse(endpoint.responses, status);
  const media = findMedia(declared?.content ?? [], response.headers.get("content-type") ?? "");
  const result = (body: unknown, code?: string): object =>
    isSuccess(status) ? { ok: true, status, data: body, response } : { ok: false, status, code, error: body, response };
  if (media?.kind === "binary") return result(new Uint8Array(await response.arrayBuffer()));

  const text = await response.text();
  if (media?.kind === "text") return result(text);
  const json = parse(text);
  const unexpected = (problem: string): Error =>
    new UnexpectedResponseError(id, problem, response, json === undefined ? text : json);
  if (!declared) throw unexpected(", a status that the spec does not declare.");
  if (declared.content.length === 0) return result(undefined);
  // JSON under the wrong label is still taken: hand-made mocks often leave the label out.
  if (json === undefined || !declared.content.some(({ kind }) => kind === "json")) {
    const types = declared.content.map(({ type }) => type).join(" or ");
    throw unexpected(text === "" ? ` with an empty body, not ${types}.` : ` with a body that is not ${types}.`);
  }
  const code = declared.codes?.find((each) => isRecord(json) && json.code === each);
  if (declared.codes && !declared.open && code === undefined && !isSuccess(status)) {
    throw unexpected(" without one of the codes that the spec declares for it.");
  }
  return result(json, code);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
