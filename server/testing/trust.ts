import tls from "node:tls";
import { isLoopback } from "../config/origins.js";
import { nodeFetch, serverFetch } from "../lib/node-fetch.js";

/** The ways to trust a stub that serves HTTPS. Without HTTPS, they are harmless. */
export interface Trust {
  /** In PEM form, with no key. */
  readonly certificate: string | undefined;
  /**
   * A `fetch` that trusts this stub.
   *
   * @example
   * const verifier = createVerifier({ baseUrl: stub.url, fetch: stub.fetch });
   */
  readonly fetch: typeof fetch;
  /** Makes all of this process trust the stub, on its port alone and until it stops. */
  trust(): void;
}

/** Node 20 cannot add to its trusted certificates once it runs, but `fetch` and node:https both call `tls.connect`. */
function trustOnPort(port: number, ca: string, stopping: AbortSignal): void {
  const original = tls.connect;
  const wrapped = new Proxy(original, {
    apply(connect, self, [options, ...rest]) {
      const isStub = !stopping.aborted && Number(options?.port) === port && isLoopback(options.host ?? "localhost");
      return Reflect.apply(connect, self, [isStub ? { ...options, ca: options.ca ?? ca } : options, ...rest]);
    },
  });
  tls.connect = wrapped;
  stopping.addEventListener("abort", () => {
    // Under a later wrapper, of another stub or a mock library, this one has to stay, and does nothing.
    if (tls.connect === wrapped) tls.connect = original;
  });
}

export function trustOf(url: string, ca: string | undefined, stopping: AbortSignal): Trust {
  if (ca === undefined) return { certificate: ca, fetch: serverFetch, trust() {} };
  const { port } = new URL(url);
  return {
    certificate: ca,
    async fetch(input, init) {
      const request = new Request(input, init);
      return new URL(request.url).port === port ? nodeFetch(request, { ca }) : serverFetch(request);
    },
    trust: () => trustOnPort(Number(port), ca, stopping),
  };
}
