import tls from "node:tls";
import { isLoopback } from "../lib/loopback.js";
import { nodeFetch, serverFetch } from "../lib/node-fetch.js";
import { isBun } from "../lib/outside.js";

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

/** Until `stopping`, calls of `owner[name]` get their arguments through `change`. */
function intercept<Name extends string>(
  owner: Record<NoInfer<Name>, CallableFunction>,
  name: Name,
  stopping: AbortSignal,
  change: (...args: never[]) => unknown[] | undefined,
): void {
  const original = owner[name];
  const wrapped = new Proxy(original, {
    apply: (target, self, args) =>
      Reflect.apply(target, self, (!stopping.aborted && Reflect.apply(change, self, args)) || args),
  });
  owner[name] = wrapped;
  stopping.addEventListener("abort", () => {
    // Under a later wrapper, of another stub or a mock library, this one has to stay, and does nothing.
    if (owner[name] === wrapped) owner[name] = original;
  });
}

/**
 * Node 20 cannot add to its trusted certificates once it runs. But every TLS client comes to `tls.connect`, which
 * hands its options to `tls.createSecureContext`, in whatever form it was imported and called.
 */
function trustOnPort(port: number, ca: string, stopping: AbortSignal): void {
  const isStub = (to: { port?: number | string; host?: string }): boolean =>
    Number(to.port) === port && isLoopback(to.host || "localhost");
  intercept(tls, "createSecureContext", stopping, (options?: tls.ConnectionOptions) =>
    options && isStub(options) ? [{ ...options, ca: options.ca ?? ca }] : undefined,
  );
  if (!isBun) return;
  // Bun's `fetch` is native, and takes the certificate as an option.
  intercept(globalThis, "fetch", stopping, (input: string | URL | Request, init?: { tls?: object }) => {
    const url = URL.parse(input instanceof Request ? input.url : String(input));
    return url && isStub({ port: url.port, host: url.hostname })
      ? [input, { ...init, tls: { ca, ...init?.tls } }]
      : undefined;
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
