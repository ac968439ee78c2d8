import { type ApiClient, createApiClient, type Result } from "../generated/client.js";
import { type OperationId, operations } from "../generated/operations.js";
import { Credentials, type ExistingSession, usesScheme } from "./credentials.js";
import { succeeded } from "./errors.js";
import { ServerClock } from "./server-clock.js";
import { abortable, type Fetch, timedFetch } from "./timed-fetch.js";

const DEFAULT_TIMEOUT_MS = 10_000;

export interface TransportOptions {
  /** The URL of the stub or of the real service. */
  baseUrl: string;
  /** For each attempt, body included. Default: 10 000. */
  timeoutMs?: number;
  fetch?: Fetch;
  /** This machine's time in Unix milliseconds. Default: `Date.now`. */
  now?: () => number;
  session?: ExistingSession;
}

type Correction = "nonce" | "clock" | "bearer";

function isOperationId(text: string): text is OperationId {
  return Object.hasOwn(operations, text);
}

function operationOf({ url, method }: Request): OperationId {
  const { pathname } = new URL(url);
  const id = Object.keys(operations)
    .filter(isOperationId)
    .find((each) => operations[each].method === method && pathname.endsWith(operations[each].path));
  if (!id) throw new TypeError(`No operation is ${method} ${pathname}.`);
  return id;
}

async function jsonOf(response: Response): Promise<Record<string, unknown>> {
  const body = await response
    .clone()
    .json()
    .catch(() => undefined);
  return typeof body === "object" && body !== null ? body : {};
}

/**
 * The generated client, with credentials and retries underneath it.
 *
 * A call is sent again only after a refusal, which spends nothing, and once for each cause. After a
 * lost connection, a time-out or a 5xx, a token may be spent, so those go to the caller as they are.
 */
export class Transport {
  readonly api: ApiClient;
  readonly clock: ServerClock;
  readonly credentials: Credentials;
  readonly #fetch: Fetch;
  readonly #timeoutMs: number;
  #lastRotation: Promise<unknown> = Promise.resolve();
  #sharedRefresh: Promise<Result<"refreshSession">> | undefined;

  constructor({ baseUrl, timeoutMs = DEFAULT_TIMEOUT_MS, fetch: fetcher, now, session }: TransportOptions) {
    if (!/^https?:\/\//i.test(baseUrl)) throw new TypeError("baseUrl must begin with http:// or https://.");
    this.clock = new ServerClock(now ?? (() => Date.now()));
    this.credentials = new Credentials(this.clock, session);
    this.#fetch = fetcher ?? ((request) => fetch(request));
    this.#timeoutMs = timeoutMs;
    // Following a redirect would send the tokens a second time, and to another address.
    const policy = { credentials: "include", redirect: "manual" } as const;
    this.api = createApiClient({ baseUrl, ...policy, fetch: (request) => this.#route(request) });
  }

  /** Callers that come while a refresh is under way share it, and none of them can abort it for the others. */
  refresh(signal: AbortSignal | undefined): Promise<Result<"refreshSession">> {
    signal?.throwIfAborted();
    this.#sharedRefresh ??= this.api.refreshSession().finally(() => {
      this.#sharedRefresh = undefined;
    });
    return abortable(this.#sharedRefresh, signal);
  }

  #route(request: Request): Promise<Response> {
    const id = operationOf(request);
    const { signal } = request;
    if (id !== "loginFinalize" && !usesScheme(id, "refreshTokenHeader")) return this.#send(id, request, signal);
    // These replace the refresh token, so they take turns. Once sent, one runs to its end even if its
    // caller aborts, because its answer has the only copy of the next token.
    const turn = this.#lastRotation.then(() => this.#send(id, request, undefined));
    this.#lastRotation = turn.catch(() => {});
    return abortable(turn, signal);
  }

  async #send(id: OperationId, request: Request, signal: AbortSignal | undefined): Promise<Response> {
    const { url, method, credentials, redirect } = request;
    const body = (await request.text()) || undefined;
    const ownBearer = usesScheme(id, "accessTokenAuth") && !request.headers.has("Authorization");
    const { sessionNumber } = this.credentials;
    const tried = new Set<Correction>();
    for (;;) {
      request.signal.throwIfAborted();
      const bearer = this.credentials.accessToken;
      const clockWasCorrected = this.clock.watch();
      const headers = await this.credentials.headersFor(id, request, body);
      const attempt = new Request(url, { method, headers, body, credentials, redirect });
      const response = await timedFetch(this.#fetch, attempt, { timeoutMs: this.#timeoutMs, signal });
      const answer = await jsonOf(response);
      this.clock.learn(response);
      this.credentials.learn(id, response, answer);
      if (response.status !== 400 && response.status !== 401) return response;

      let correction: Correction | undefined;
      if (answer.code === "use_dpop_nonce" && response.headers.has("DPoP-Nonce")) correction = "nonce";
      if (answer.code === "invalid_dpop_proof" && clockWasCorrected()) correction = "clock";
      if (answer.code === "unauthorized" && ownBearer) correction = "bearer";
      const sameSession = (): boolean => sessionNumber === this.credentials.sessionNumber;
      if (!correction || tried.has(correction) || !sameSession()) return response;
      if (correction === "bearer" && !((await this.#replaceBearer(bearer, signal)) && sameSession())) return response;
      tried.add(correction);
    }
  }

  async #replaceBearer(refused: string | undefined, signal: AbortSignal | undefined): Promise<boolean> {
    if (!this.credentials.signedIn) return false;
    if (this.credentials.accessToken !== refused) return true;
    const result = await this.refresh(signal);
    // A refresh that merely failed must not read as "unauthorized", on which an app would sign its user out.
    return result.code !== "unauthorized" && succeeded(result).ok;
  }
}
