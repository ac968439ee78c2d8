import { decodeCharset } from "../shared/charset.js";
import { type Endpoint, findMedia, findResponse, isRecord, isSuccess } from "../shared/contract.js";
import { INEXACT, type JsonCodec, Unreadable } from "../shared/json.js";
import type { Undeclared } from "./types.js";

/** An answer that the spec does not declare, such as a proxy's error page. */
export class UnexpectedResponseError extends Error {
  override name = "UnexpectedResponseError";
  readonly status: number;
  /** Parsed if it is JSON, else the text, else the bytes. */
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
    this.code = codeOf(body);
    this.retryAfter = retryAfterOf(response);
  }
}

/** Also from JSON that is left unparsed for a fault elsewhere in it, such as a stray byte or a number too large. */
function codeOf(body: unknown): string | undefined {
  try {
    const text = body instanceof Uint8Array ? new TextDecoder().decode(body) : body;
    const fields: unknown = typeof text === "string" ? JSON.parse(text) : body;
    return isRecord(fields) && typeof fields.code === "string" ? fields.code : undefined;
  } catch {
    return undefined;
  }
}

/** RFC 9110, 10.2.3: seconds or a date. A date is held against the server's own, as this clock may be off. */
export function retryAfterOf({ headers }: Response): number | undefined {
  const value = headers.get("Retry-After") ?? "";
  if (/^\d+$/.test(value)) return Number(value);
  const wait = Date.parse(value) - (Date.parse(headers.get("Date") ?? "") || Date.now());
  return value.endsWith("GMT") && !Number.isNaN(wait) ? Math.max(0, Math.ceil(wait / 1000)) : undefined;
}

class UndeclaredStatusError extends UnexpectedResponseError {}

/**
 * Gives a failure whose status the spec omits as a result, where the call alone would throw.
 *
 * @example
 * const result = await allowUndeclared(api.getOrder({ params: { path: { id: 7 } } }));
 * if (result.status === 404) console.log(result.error);
 */
export async function allowUndeclared<Result extends { status: number }>(
  call: Promise<Result>,
): Promise<Result | Undeclared<Result["status"]>> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof UndeclaredStatusError) || error.status < 300) throw error;
    const { status, body, response } = error;
    // The class says that the status is none of the declared ones.
    return { ok: false, status, code: undefined, error: body, response } as Undeclared<Result["status"]>;
  }
}

export interface AnyResult {
  ok: boolean;
  status: number;
  code?: string | undefined;
  data?: unknown;
  error?: unknown;
  response: Response;
}

/** Reads a response as the member of the operation's result that it is. Bodies are not checked against schemas. */
export async function readResult(
  id: string,
  endpoint: Endpoint,
  received: Response,
  json: JsonCodec,
): Promise<AnyResult> {
  const { status } = received;
  const buffer = await received.arrayBuffer();
  const bytes = new Uint8Array(buffer);
  const response = bytes.length > 0 ? unread(received, buffer) : received;
  const label = received.headers.get("content-type") ?? "";
  const declared = findResponse(endpoint.responses, status);
  const content = declared?.content ?? [];
  const media = findMedia(content, label);
  const result = (body: unknown, code?: string): AnyResult =>
    isSuccess(status) ? { ok: true, status, data: body, response } : { ok: false, status, code, error: body, response };
  if (media?.kind === "binary") return result(bytes);
  if (declared && content.length === 0) return result(undefined);

  // JSON under the wrong label is still taken: hand-made mocks often leave the label out.
  const asJson = media ?? content.find(({ kind }) => kind === "json");
  let body: unknown = bytes;
  let problem: string | undefined;
  try {
    body = decodeCharset(bytes, label);
    if (media?.kind === "text") return result(body);
    body = json.revive(json.parse(String(body)), asJson?.schema);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    problem = error.message;
  }
  if (!declared) {
    const said =
      isRecord(body) && typeof body.message === "string" ? ` ${JSON.stringify(body.message.slice(0, 200))}` : "";
    throw new UndeclaredStatusError(id, `, a status that the spec does not declare.${said}`, response, body);
  }
  // Where a spec says "any bytes", a server labels the file as what it is.
  const isFile = !media && (!asJson || problem || !/^$|json|text\/plain/.test(label));
  if (isFile && content.some(({ type }) => type === "application/octet-stream")) return result(bytes);

  const unexpected = (cause: string): Error => new UnexpectedResponseError(id, cause, response, body);
  const types = content.map(({ type }) => type).join(" or ");
  if (problem === INEXACT) throw unexpected(` with a body that ${problem}.`);
  if (problem || !asJson)
    throw unexpected(bytes.length > 0 ? ` with a body that is not ${types}.` : ` with an empty body, not ${types}.`);
  const code = declared.codes?.find((each) => isRecord(body) && body.code === each);
  if (declared.codes && !declared.open && code === undefined && !isSuccess(status)) {
    throw unexpected(" without one of the codes that the spec declares for it.");
  }
  return result(body, code);
}

/** The response again, for a caller that wants its bytes. Node cancels the twin of a clone that is collected. */
function unread(response: Response, bytes: ArrayBuffer): Response {
  const { url, redirected, type } = response;
  const copy = new Response(bytes, response);
  return Object.defineProperties(copy, Object.getOwnPropertyDescriptors({ url, redirected, type }));
}
