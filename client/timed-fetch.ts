import { abortable } from "./waiting.js";

export type Fetch = (request: Request) => Promise<Response>;

/** A timer that is set for longer, `Infinity` included, fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface AttemptOptions {
  timeoutMs: number;
  signal: AbortSignal | undefined;
  onHeaders(headers: Headers): void;
}

/** One attempt. The time-out covers the body too, so the response comes back already read into memory. */
export async function timedFetch(
  fetcher: Fetch,
  request: Request,
  { timeoutMs, signal, onHeaders }: AttemptOptions,
): Promise<Response> {
  const attempt = new AbortController();
  // Not inside `read`: Node passes an abort on through a request only while it lives, as this scope does to the end.
  const sent = new Request(request, { signal: attempt.signal });
  const abort = (): void => attempt.abort(signal?.reason);
  const giveUp = (): void => {
    const message = `${request.method} ${new URL(request.url).pathname} had no answer within ${timeoutMs} ms.`;
    attempt.abort(new DOMException(message, "TimeoutError"));
  };
  const timer = timeoutMs > LONGEST_TIMER_MS ? undefined : setTimeout(giveUp, timeoutMs);
  signal?.addEventListener("abort", abort);
  const read = async (): Promise<Response> => {
    const response = await fetcher(sent);
    // A browser's stand-in for a redirect has the status 0, which no Response can be made with.
    if (response.type === "opaqueredirect") return response;
    onHeaders(response.headers);
    const body = await response.arrayBuffer();
    return new Response(body.byteLength > 0 ? body : null, response);
  };
  try {
    return await abortable(attempt.signal, read);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}
