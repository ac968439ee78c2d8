import { concat } from "./bytes.js";
import { serverFetch } from "./node-fetch.js";
import { messageOf } from "./text.js";

export type Fetched =
  | { json: unknown; contentType: string | null }
  | { failure: "unreachable" | "status" | "unreadable" /** Continues a sentence about the URL. */; problem: string };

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

/** Fetches JSON within a time and a size, and without following redirects. */
export async function fetchLimited(
  url: string,
  options: RequestInit & { signal?: AbortSignal; fetch?: typeof fetch; maxMs: number; maxBytes: number },
): Promise<Fetched> {
  const { maxMs, maxBytes, signal, fetch: send = serverFetch, ...init } = options;
  // One controller of our own: `AbortSignal.any` would leak an entry on the long-lived signal for each call.
  const call = new AbortController();
  const stop = (): void => call.abort(new Error("the stub is stopping"));
  const timer = setTimeout(() => call.abort(new Error(`no whole answer within ${maxMs / 1000} s`)), maxMs);
  signal?.addEventListener("abort", stop);
  if (signal?.aborted) stop();
  let bytes: Uint8Array | undefined;
  let contentType: string | null;
  try {
    const response = await send(url, { ...init, redirect: "manual", signal: call.signal });
    if (response.status !== 200) {
      await response.body?.cancel();
      const hint = response.headers.has("location") ? " (redirects are not followed)" : "";
      return { failure: "status", problem: `answered ${response.status}, not 200${hint}` };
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
  try {
    return { json: JSON.parse(new TextDecoder().decode(bytes)), contentType };
  } catch {
    return { failure: "unreadable", problem: "answered with a body that is not JSON" };
  }
}

/** A URL for a reason, without the parts where people put secrets. */
export function displayUrl(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}
