import { type ApiClient, createApiClient } from "../generated/client.js";
import {
  type Answer,
  type Call,
  operationOf,
  REFRESH_HEADER,
  readAnswer,
  rotates,
  usesOwnBearer,
  usesOwnRefreshToken,
} from "./call.js";
import { Credentials } from "./credentials.js";
import { dataOf, isUnauthorized, noSession } from "./errors.js";
import type { ClientOptions } from "./options.js";
import { ServerClock } from "./server-clock.js";
import { changeAfter, endedSession, endsSession, renewedSession } from "./session-changes.js";
import { SessionKeeper } from "./session-keeper.js";
import type { Session } from "./storage.js";
import { type Fetch, timedFetch } from "./timed-fetch.js";
import { abortable } from "./waiting.js";

const DEFAULT_TIMEOUT_MS = 10_000;

type Correction = "nonce" | "clock" | "bearer";

/** Whether a caller needs a refresh, given the access token that the session has by then. */
type Need = (accessToken: string) => boolean;

/**
 * The generated client, with credentials and retries underneath it.
 *
 * A call is sent again only after a refusal, which spends nothing, and once for each cause. After a
 * lost connection, a time-out or a 5xx, a token may be spent, so those go to the caller as they are.
 */
export class Transport {
  readonly api: ApiClient;
  readonly keeper: SessionKeeper;
  /** For those who already have the turn. */
  readonly #apiInTurn: ApiClient;
  readonly #clock: ServerClock;
  readonly #credentials: Credentials;
  readonly #fetch: Fetch;
  readonly #timeoutMs: number;
  readonly #persist: boolean;
  #sharedRefresh: { needs: Need[]; token: Promise<string> } | undefined;

  constructor(options: ClientOptions) {
    this.#clock = new ServerClock(options.now ?? (() => Date.now()));
    this.keeper = new SessionKeeper(this.#clock, options);
    const { deviceKey } = options;
    this.#credentials = new Credentials(this.#clock, async () =>
      deviceKey === true ? this.keeper.deviceKey() : deviceKey || undefined,
    );
    this.#fetch = options.fetch ?? ((request) => fetch(request));
    this.#timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.#persist = options.persist ?? false;
    const apiOver = (send: (call: Call) => Promise<Answer>): ApiClient =>
      createApiClient({
        baseUrl: options.baseUrl,
        credentials: "include",
        // Following a redirect would send the tokens a second time, and to another address.
        redirect: "manual",
        fetch: async (request) =>
          (await send({ id: operationOf(request), request, body: (await request.text()) || undefined })).response,
      });
    this.#apiInTurn = apiOver((call) => this.#rotate(call));
    this.api = apiOver((call) =>
      abortable(call.request.signal, () =>
        rotates(call.id) ? this.keeper.inTurn(() => this.#rotate(call)) : this.#send(call),
      ),
    );
  }

  /** For the calls that stand on the refresh token. Without a session it throws `unauthorized`. */
  withSession<T>(work: (api: ApiClient, session: Session) => Promise<T>): Promise<T> {
    return this.keeper.inTurn(async (session) => {
      if (!session) throw noSession();
      return work(this.#apiInTurn, session);
    });
  }

  async accessToken(): Promise<string> {
    const { accessToken, staleAt = 0 } = (await this.keeper.current()) ?? {};
    return accessToken && staleAt > this.#clock.now() ? accessToken : this.refresh((held) => held === accessToken);
  }

  /**
   * Callers that come while a refresh is under way share it. None is sent if another tab or a redemption has
   * meanwhile brought a token that will do, because a refresh would drop its `single-use` scope.
   */
  refresh(need: Need): Promise<string> {
    if (!this.#sharedRefresh) {
      const needs: Need[] = [];
      const close = (): void => {
        if (this.#sharedRefresh?.needs === needs) this.#sharedRefresh = undefined;
      };
      const token = this.withSession(async (api, { accessToken }) => {
        if (!accessToken || needs.some((each) => each(accessToken))) {
          return dataOf("refreshSession", await api.refreshSession(), "access_token").access_token;
        }
        close();
        return accessToken;
      }).finally(close);
      this.#sharedRefresh = { needs, token };
    }
    this.#sharedRefresh.needs.push(need);
    return this.#sharedRefresh.token;
  }

  /** Only in a turn. Once sent, it runs to its end even if its caller aborts: its answer has the only next token. */
  async #rotate(call: Call): Promise<Answer> {
    const before = await this.keeper.current();
    const key = await this.#credentials.keyFor(before);
    const isLogin = call.id === "loginFinalize";
    const withoutToken = before && { ...before, refreshToken: undefined };
    const exchange = (session: Session | undefined): Promise<[Answer, unknown]> =>
      this.#exchange(call, session).catch(async (error: unknown) => {
        // The old token is spent even if the body never came.
        if (before && call.nextToken && !isLogin) await this.keeper.save({ ...before, refreshToken: call.nextToken });
        throw error;
      });
    // A token that goes with a sign-in ends its session, which a test that changes users may still want.
    let [answer] = await exchange(isLogin && !this.#persist ? withoutToken : before);
    if (this.#persist && answer.fields.code === "unauthorized" && before?.refreshToken && usesOwnRefreshToken(call)) {
      // A page that left during a refresh has stored nothing, but the browser has taken the cookie.
      const [byCookie] = await exchange(withoutToken);
      // A refusal shows only that the cookie is missing or another session's. A passing failure ends nothing.
      if (byCookie.accepted || byCookie.response.status >= 429) answer = byCookie;
    }
    let after = before;
    if (endsSession(call, answer)) after = endedSession(call, before, this.#persist);
    else if (answer.response.ok) after = renewedSession(before, answer, { isLogin, key, now: this.#clock.now() });
    await this.#replace(before, after);
    return answer;
  }

  async #send(call: Call): Promise<Answer> {
    const [answer, used] = await this.#exchange(call, await this.keeper.current());
    const change = used && answer.accepted && usesOwnBearer(call) && changeAfter(call, used);
    if (change) await this.keeper.inTurn((session) => this.#replace(session, session && change(session)));
    return answer;
  }

  async #replace(before: Session | undefined, after: Session | undefined): Promise<void> {
    if (after === before) return;
    if (after?.id !== before?.id) this.#credentials.reset();
    await this.keeper.save(after);
  }

  /** The last answer, and the session as that attempt had it. */
  async #exchange(call: Call, first: Session | undefined): Promise<[Answer, Session | undefined]> {
    const tried = new Set<Correction>();
    let session = first;
    let nonce: string | undefined;
    for (;;) {
      const { offset } = this.#clock;
      const answer = await this.#attempt(call, session, nonce);
      const { code } = answer.fields;
      nonce = (code === "use_dpop_nonce" && answer.response.headers.get("DPoP-Nonce")) || undefined;
      let correction: Correction | undefined;
      if (nonce) correction = "nonce";
      if (code === "invalid_dpop_proof" && this.#clock.offset !== offset) correction = "clock";
      if (code === "unauthorized" && session && usesOwnBearer(call)) correction = "bearer";
      if (!correction || tried.has(correction) || answer.response.ok) return [answer, session];
      tried.add(correction);
      if (rotates(call.id)) continue;

      if (correction === "bearer") await this.#replaceBearer(session);
      const current = await this.keeper.current();
      if (current?.id !== session?.id || current?.refused) return [answer, session];
      session = current;
    }
  }

  async #attempt(call: Call, session: Session | undefined, nonce: string | undefined): Promise<Answer> {
    const { id, request, body } = call;
    const { url, method, redirect, signal } = request;
    const headers = await this.#credentials.headersFor(call, session, nonce);
    signal.throwIfAborted();
    // A cookie that has outlived its key would turn `unauthorized` into `invalid_dpop_proof`.
    const credentials = !session && usesOwnRefreshToken(call) ? "omit" : request.credentials;
    const keepalive = this.#persist && rotates(id);
    const attempt = new Request(url, { method, headers, body, credentials, redirect, keepalive });
    const response = await timedFetch(this.#fetch, attempt, {
      timeoutMs: this.#timeoutMs,
      signal: rotates(id) ? undefined : signal,
      onHeaders: (received) => {
        call.nextToken = received.get(REFRESH_HEADER);
      },
    });
    const answer = await readAnswer(response);
    // The answer to a GET may come from a cache, with the date that it had then.
    if (method !== "GET") this.#clock.learn(response);
    this.#credentials.learn(call, answer);
    return answer;
  }

  async #replaceBearer(refused: Session | undefined): Promise<void> {
    try {
      await this.refresh((held) => held === refused?.accessToken);
    } catch (error) {
      // A refresh that merely failed must not read as "unauthorized", on which an app would sign its user out.
      if (!isUnauthorized(error)) throw error;
    }
  }
}
