import type { ApiClient } from "../generated/client.js";
import type { components } from "../generated/types.js";
import { type CallOptions, demand, demandObject, demandString, demandStrings, signalOf } from "./arguments.js";
import { Challenge, type PasskeyOptions, progressAfter, progressOf } from "./challenge.js";
import { dataOf, isUnauthorized, StepUpBlockedError } from "./errors.js";
import { type ClientOptions, checkOptions } from "./options.js";
import { type Authenticator, browserAuthenticator } from "./passkeys.js";
import type { SessionState } from "./session-keeper.js";
import { Transport } from "./transport.js";
import { abortable, takeTurns } from "./waiting.js";

type Schemas = components["schemas"];

/** One user's session. Its methods throw an error with the service's `code` when it refuses. */
export class Client {
  /** The generated client with this session's credentials and retries. It returns refusals, and does not throw them. */
  readonly api: ApiClient;
  readonly #transport: Transport;
  readonly #authenticator: Authenticator;
  readonly #signInsAndOuts = takeTurns();

  constructor(options: ClientOptions) {
    checkOptions(options);
    this.#transport = new Transport(options);
    this.#authenticator = options.authenticator ?? browserAuthenticator;
    this.api = this.#transport.api;
  }

  async signIn(login: Schemas["PasswordLoginRequest"], options?: CallOptions): Promise<void> {
    demandStrings(login, "login", ["identifier", "password"]);
    const signal = signalOf(options);
    const body = { ...login };
    await this.#signIn(signal, async () =>
      dataOf("loginWithPassword", await this.api.loginWithPassword({ body, signal }), "challenge_token"),
    );
  }

  /** Ends the session, also one that is still being started. One that has already ended counts as signed out. */
  async signOut(options?: CallOptions): Promise<void> {
    const signal = signalOf(options);
    const revoke = (): Promise<void> =>
      this.#transport.withSession(async (api) => dataOf("revokeSession", await api.revokeSession({ signal })));
    await abortable(signal, () => this.#signInsAndOuts(revoke)).catch((error: unknown) => {
      if (!isUnauthorized(error)) throw error;
    });
  }

  /** The access token, refreshed first if it has expired. */
  async accessToken(options?: CallOptions): Promise<string> {
    return abortable(signalOf(options), () => this.#transport.accessToken());
  }

  /** A new access token. */
  async refresh(options?: CallOptions): Promise<string> {
    return abortable(signalOf(options), () => this.#transport.refresh(() => true));
  }

  /**
   * Calls the listener soon with the state as it is, and then after each sign-in, sign-out and new access token, in
   * any tab that shares the session. Returns a function that unsubscribes.
   *
   * @example
   * const stop = client.subscribe(({ signedIn }) => (signedIn ? showAccount() : showLogin()));
   */
  subscribe(listener: (state: SessionState) => void): () => void {
    demand(typeof listener === "function", "listener", "a function");
    return this.#transport.keeper.subscribe(listener);
  }

  /**
   * Asks for a scope. After `continue`, the challenge is already completed.
   *
   * @throws StepUpBlockedError after `block`.
   */
  async stepUp(scope: string, options: CallOptions & { metadata?: Record<string, string> } = {}): Promise<Challenge> {
    demandString(scope, "scope");
    const signal = signalOf(options);
    const { metadata } = options;
    if (metadata !== undefined) demandStrings(metadata, "metadata", Object.keys(metadata ?? {}));
    // `stepUp(scope, { amount })` would ask the hook about no amount at all.
    const stray = metadata ? undefined : Object.keys(options).find((key) => key !== "signal" && key !== "metadata");
    demand(!stray, `options.${stray}`, "inside options.metadata");
    const result = await this.api.stepUpRequest({ body: { scope, metadata }, signal });
    if (dataOf("stepUpRequest", result, "status").status === "block") throw new StepUpBlockedError(scope);
    return new Challenge(this.#transport, this.#authenticator, progressAfter("stepUpRequest", result));
  }

  /**
   * The challenge that a token stands for, as after a step that left the page. It calls nothing: the service judges
   * the token at the next step.
   *
   * @example
   * const challenge = client.resumeChallenge(sessionStorage.getItem("challenge") ?? "");
   */
  resumeChallenge(token: string, options: { passkeyOptions?: PasskeyOptions } = {}): Challenge {
    demandObject(options, "options");
    const { passkeyOptions } = options;
    if (passkeyOptions !== undefined) demandStrings(passkeyOptions, "passkeyOptions", ["challenge"]);
    const progress = progressOf(token, passkeyOptions);
    demand(progress, "token", "the token of a step-up's challenge");
    return new Challenge(this.#transport, this.#authenticator, progress);
  }

  /** Creates a passkey. It needs, and spends, a grant of `prld:passkey:write`. */
  async registerPasskey(
    names: Schemas["PasskeyBeginRequest"],
    options?: CallOptions,
  ): Promise<Schemas["PasskeyFinishResponse"]> {
    demandStrings(names, "names", ["username"], ["display_name", "nickname"]);
    const signal = signalOf(options);
    const begun = await this.api.passkeyRegisterBegin({ body: names, signal });
    const { public_key, registration_token } = dataOf(
      "passkeyRegisterBegin",
      begun,
      "public_key",
      "registration_token",
    );
    const attestation = await abortable(signal, () => this.#authenticator.create(public_key, signal));
    const body = { registration_token, attestation };
    return dataOf("passkeyRegisterFinish", await this.api.passkeyRegisterFinish({ body, signal }), "credential");
  }

  /** Sign-ins and sign-outs take effect in the order of their calls, however long each takes. */
  #signIn(signal: AbortSignal | undefined, logIn: () => Promise<Schemas["LoginChallenge"]>): Promise<void> {
    const signIn = async (): Promise<void> => {
      dataOf("loginFinalize", await this.api.loginFinalize({ body: await logIn(), signal }), "access_token");
    };
    return abortable(signal, () => this.#signInsAndOuts(signIn));
  }
}

/**
 * A client for browsers and Node. It keeps its key and tokens in memory, or with `persist` in IndexedDB.
 *
 * @example
 * const client = createClient({ baseUrl: "http://127.0.0.1:4020" });
 * await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
 * const challenge = await client.stepUp("transfer:write");
 * while (!challenge.completed) await challenge.submit(await askMyBackend(challenge.token));
 * const { accessToken } = await challenge.redeem();
 */
export function createClient(options: ClientOptions): Client {
  return new Client(options);
}
