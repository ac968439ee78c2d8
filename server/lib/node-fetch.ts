// Node's modules are asked for when they are used, since the backend helpers load this where there are none.
import type { IncomingMessage } from "node:http";

const WITHOUT_BODY = [204, 205, 304];

function responseOf(message: IncomingMessage, method: string): Response {
  const { statusCode: status = 0, statusMessage: statusText, headersDistinct } = message;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const isEmpty = method === "HEAD" || WITHOUT_BODY.includes(status);
  if (isEmpty) message.resume();
  const { Readable } = globalThis.process.getBuiltinModule("node:stream");
  // Node's and the DOM's declarations of a web stream differ, though the class is one.
  return new Response(isEmpty ? null : (Readable.toWeb(message) as ReadableStream), { status, statusText, headers });
}

/** `fetch` over node:http, following no redirect. With `ca`, that certificate is the one trusted. */
export async function nodeFetch(
  request: Request,
  trust: { ca?: string; rejectUnauthorized?: boolean } = {},
): Promise<Response> {
  const { url, method, signal } = request;
  const body = new Uint8Array(await request.arrayBuffer());
  const { getBuiltinModule } = globalThis.process;
  const client = url.startsWith("https:") ? getBuiltinModule("node:https") : getBuiltinModule("node:http");
  return new Promise((resolve, reject) => {
    if (signal.aborted) return reject(signal.reason);
    const headers = Object.fromEntries(request.headers);
    const call = client.request(url, { method, headers, ...trust });
    let answer: IncomingMessage | undefined;
    // It names the request, which has to live for as long as it is to pass an abort on.
    const abort = (): void => void (answer ? answer.destroy(request.signal.reason) : call.destroy());
    signal.addEventListener("abort", abort);
    call.on("close", () => signal.removeEventListener("abort", abort));
    call.on("error", (cause) => reject(signal.aborted ? signal.reason : new TypeError("fetch failed", { cause })));
    call.on("response", (message) => {
      answer = message;
      try {
        resolve(responseOf(message, method));
      } catch (error) {
        // A status that no Response can have.
        call.destroy(new Error(`the status ${message.statusCode} is not HTTP's`, { cause: error }));
      }
    });
    call.end(body);
  });
}

/**
 * The global `fetch`, so that a test's mocks see the call. But happy-dom's acts for a page: it adds an `Origin`, which
 * the control API refuses, and holds a hook or a key set to CORS.
 */
export function serverFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  if ("happyDOM" in globalThis) return nodeFetch(new Request(input, init));
  return init ? fetch(input, init) : fetch(input);
}
