// `stepup-kit/jsdom`: gives Jest's jsdom what browsers have and it lacks, from Node outside the sandbox.
import { outside as node } from "../lib/outside.js";

function define(target: object, values: object): void {
  for (const [name, value] of Object.entries(values)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

/** jsdom's `AbortSignal` stays, as its event listeners take no other, so Node's `fetch` is given a twin. */
function withNodeSignal(init: RequestInit | undefined): RequestInit | undefined {
  const signal = init?.signal;
  if (!signal || Object.prototype.isPrototypeOf.call(node.AbortSignal.prototype, signal)) return init;
  const twin = new node.AbortController();
  if (signal.aborted) twin.abort(signal.reason);
  signal.addEventListener("abort", () => twin.abort(signal.reason));
  return { ...init, signal: twin.signal };
}

function fetching(): object {
  const Request = new Proxy(node.Request, {
    construct: (target, [input, init], newTarget) =>
      Reflect.construct(target, [input, withNodeSignal(init)], newTarget),
  });
  const fetch: typeof node.fetch = (input, init) => node.fetch(input, withNodeSignal(init));
  return { fetch, Request, Response: node.Response, Headers: node.Headers };
}

const LACKING = ["TextEncoder", "TextDecoder", "ReadableStream", "CryptoKey", "structuredClone"] as const;

if (node !== globalThis) {
  define(globalThis, Object.fromEntries(LACKING.map((name) => [name, globalThis[name] ?? node[name]])));
  if (typeof Request !== "function")
    define(globalThis, { ...fetching(), ...(typeof fetch === "function" && { fetch }) });
  if (!crypto.subtle) define(crypto, { subtle: node.crypto.subtle });
  // As in Jest's Node environment: otherwise the bytes that Node returns fail `instanceof`.
  define(globalThis, { Uint8Array: node.Uint8Array, ArrayBuffer: node.ArrayBuffer });
}
