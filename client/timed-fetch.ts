export type Fetch = (request: Request) => Promise<Response>;

/** Node passes an abort on through a request only until that request is collected. */
const underWay = new Set<Request>();

/** One attempt. The time-out covers the body too, so the response comes back already read into memory. */
export async function timedFetch(
  fetcher: Fetch,
  request: Request,
  { timeoutMs, signal }: { timeoutMs: number; signal: AbortSignal | undefined },
): Promise<Response> {
  signal?.throwIfAborted();
  const attempt = new AbortController();
  const abort = (): void => attempt.abort(signal?.reason);
  const timer = setTimeout(() => {
    const message = `${request.method} ${new URL(request.url).pathname} had no answer within ${timeoutMs} ms.`;
    attempt.abort(new DOMException(message, "TimeoutError"));
  }, timeoutMs);
  signal?.addEventListener("abort", abort);
  const sent = new Request(request, { signal: attempt.signal });
  underWay.add(sent);
  const read = async (): Promise<Response> => {
    const response = await fetcher(sent);
    // A browser's stand-in for a redirect has the status 0, which no Response can be made with.
    if (response.type === "opaqueredirect") return response;
    const body = await response.arrayBuffer();
    return new Response(body.byteLength > 0 ? body : null, response);
  };
  try {
    return await abortable(read(), attempt.signal);
  } finally {
    underWay.delete(sent);
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

/** Stops waiting when the signal aborts. The work itself goes on. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
