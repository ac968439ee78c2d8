// The audit's calls to the backend.
import { type Call, places, TOKEN, withParts } from "../config/audit-schema.js";
import { displayUrl, excerptOf, readUpTo } from "../lib/fetch-limited.js";
import { serverFetch } from "../lib/node-fetch.js";
import { newAbortController } from "../lib/outside.js";
import { messageOf } from "../lib/text.js";

const ANSWER_SECONDS = 15;
const ANSWER_MB = 4;

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

/** Nothing can be said of this call. The message is a sentence. */
export class NoAnswer extends Error {
  override name = "NoAnswer";
}

/** Bounded in time and size. No redirect is followed. */
export async function send({ request, headers: given, body }: Call, stopping: AbortSignal): Promise<Answer> {
  const [method, url = ""] = request.split(/ +/);
  // A server that refuses a call may leave its body unread, which would spoil the next call on that connection.
  const headers = new Headers({ ...given, Connection: "close" });
  const isJson = body !== undefined && typeof body !== "string";
  if (isJson && !headers.has("Content-Type")) headers.set("Content-Type", "application/json");
  const call = newAbortController();
  const stop = (): void => call.abort(new Error("the stub is stopping"));
  const timer = setTimeout(() => call.abort(new Error(`it took over ${ANSWER_SECONDS} s`)), ANSWER_SECONDS * 1000);
  stopping.addEventListener("abort", stop);
  try {
    const init = { method, headers, body: isJson ? JSON.stringify(body) : body, signal: call.signal };
    const response = await serverFetch(url, { ...init, redirect: "manual" });
    const bytes = await readUpTo(response, ANSWER_MB * 2 ** 20);
    if (!bytes) throw new Error(`it is longer than ${ANSWER_MB} MB`);
    return { status: response.status, headers: response.headers, text: new TextDecoder().decode(bytes) };
  } catch (error) {
    const remedy = "Check that the backend runs, that the stub can reach it, and its log";
    throw new NoAnswer(`No whole answer came: ${messageOf(error).trim()}. ${remedy}.`);
  } finally {
    clearTimeout(timer);
    stopping.removeEventListener("abort", stop);
  }
}

/** The call with `value` wherever it has `placeholder`. Tokens and names need no escaping, in a URL or in JSON. */
export function filled(call: Call, placeholder: string | RegExp, value: string): Call {
  return JSON.parse(JSON.stringify(call).replaceAll(placeholder, value));
}

/** Without a token, the headers that would carry it are left out. */
export function withToken(given: Call, token: string | undefined): Call {
  const call = withParts(given, places(TOKEN, given) ? {} : { headers: { Authorization: `Bearer ${TOKEN}` } });
  const sent = Object.entries({ ...call.headers }).filter(([, value]) => token !== undefined || !value.includes(TOKEN));
  return filled({ ...call, headers: Object.fromEntries(sent) }, TOKEN, token ?? "");
}

export function isSuccess({ status }: Answer): boolean {
  return status >= 200 && status < 300;
}

export function jsonOf({ text }: Answer): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** A sentence with the start of an error's body. A success is not quoted, since it holds what the step-up guards. */
export function quoted(answer: Answer): string {
  const excerpt = isSuccess(answer) ? "" : excerptOf(answer.text.slice(0, 8192).replace(/[\w+/=.%-]{64,}/g, "[token]"));
  return excerpt && `It answered ${answer.status}${excerpt}.`;
}

export function describeRequest(request: string): string {
  const [method, url = ""] = request.split(/ +/);
  return `${method} ${displayUrl(url).replace(/%7B(\w+)%7D/g, "{$1}")}`;
}
