import { concat } from "./bytes.js";
import { serverFetch } from "./node-fetch.js";
import { messageOf, quote } from "./text.js";

export type Fetched =
  | { json: unknown; contentType: string | null }
  | {
      failure: "unreachable" | "status" | "unreadable";
      /** Continues a sentence about the URL. */
      problem: string;
    };

/** Next would keep an answer on disk, a withdrawn key with it. `cache: "no-store"` throws on older workerd. */
const UNCACHED = { next: { revalidate: 0 } };
const EXCERPT_BYTES = 4096;

/** The body, or nothing if it is longer than that. */
export async function readUpTo(message: Request | Response, maxBytes: number): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of message.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return concat(chunks);
}

/** The words that a body begins with, which often name the cause. An error page's markup would crowd them out. */
export function excerptOf(text: string): string {
  const start = text.slice(0, EXCERPT_BYTES).trim();
  const words = start.startsWith("<") ? start.replace(/<(style|script)\b.*?(<\/\1>|$)|<[^>]*>?/gis, " ") : start;
  const line = words.replace(/\s+/g, " ").trim();
  return line ? `; its body begins ${quote(line)}` : "";
}

/** As much of the start as arrives: the status is known already, whatever becomes of the body. */
async function readStart(response: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  try {
    for await (const chunk of response.body ?? []) {
      chunks.push(chunk);
      if (concat(chunks).length >= EXCERPT_BYTES) break;
    }
  } catch {}
  return new TextDecoder().decode(concat(chunks));
}

/** Fetches JSON within a time and a size, and without following redirects. `quotesBody` puts a bad one in the problem. */
export async function fetchLimited(
  url: string,
  options: RequestInit & {
    signal?: AbortSignal;
    fetch?: typeof fetch;
    maxMs: number;
    maxBytes: number;
    quotesBody?: boolean;
  },
): Promise<Fetched> {
  const { maxMs, maxBytes, quotesBody, signal, fetch: send = serverFetch, ...init } = options;
  // One controller of our own: `AbortSignal.any` would leak an entry on the long-lived signal for each call.
  const call = new AbortController();
  const stop = (): void => call.abort(new Error("the stub is stopping"));
  const timer = setTimeout(() => call.abort(new Error(`no whole answer within ${maxMs / 1000} s`)), maxMs);
  signal?.addEventListener("abort", stop);
  if (signal?.aborted) stop();
  let bytes: Uint8Array | undefined;
  let contentType: string | null;
  try {
    const response = await send(url, { ...init, ...UNCACHED, redirect: "manual", signal: call.signal });
    if (response.status !== 200) {
      const excerpt = quotesBody ? excerptOf(await readStart(response)) : "";
      if (!quotesBody) await response.body?.cancel();
      const hint = response.headers.has("location") ? " (redirects are not followed)" : "";
      return { failure: "status", problem: `answered ${response.status}, not 200${hint}${excerpt}` };
    }
    // A test's mock of `fetch` may give no more than a status and `json()`.
    if (response.body === undefined) return { json: await response.json(), contentType: null };
    contentType = response.headers.get("Content-Type");
    bytes = await readUpTo(response, maxBytes);
  } catch (error) {
    return { failure: "unreachable", problem: `could not be fetched: ${messageOf(error)}` };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
  }
  if (!bytes) return { failure: "unreadable", problem: `answered with more than ${maxBytes / 1024} KB` };
  const text = new TextDecoder().decode(bytes);
  try {
    return { json: JSON.parse(text), contentType };
  } catch {
    return {
      failure: "unreadable",
      problem: `answered with a body that is not JSON${quotesBody ? excerptOf(text) : ""}`,
    };
  }
}

/** A URL for a reason, without the parts where people put secrets. */
export function displayUrl(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}
