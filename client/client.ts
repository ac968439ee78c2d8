import type { components } from "../generated/types.js";
import { Account } from "./account.js";
import { type CallOptions, demand, demandObject, demandString, demandStrings, signalOf } from "./arguments.js";
import { Challenge, type PasskeyOptions, progressAfter, progressOf } from "./challenge.js";
import { dataOf, StepUpBlockedError } from "./errors.js";
import { type ClientOptions, checkOptions } from "./options.js";
import { type Authenticator, browserAuthenticator } from "./passkeys.js";
import type { SessionState } from "./session-keeper.js";
import { type OtpLogin, type OtpSignIn, SignIns } from "./sign-in.js";
import { Transport } from "./transport.js";
import { abortable } from "./waiting.js";

type Schemas = components["schemas"];

/** One user's session. Its methods throw an error with the service's `code` when it refuses. */
export class Client extends Account {
  readonly #transport: Transport;
  readonly #authenticator: Authenticator;
  readonly #signIns: SignIns;

  constructor(transport: Transport, authenticator: Authenticator) {
    super(transport.api, authenticator);
    this.#transport = transport;
    this.#authenticator = authenticator;
    this.#signIns = new SignIns(transport);
  }

  async signIn(login: Schemas["PasswordLoginRequest"], options?: CallOptions): Promise<void> {
    demandStrings(login, "login", ["identifier", "password"]);
    return this.#signIns.byPassword({ ...login }, signalOf(options));
  }

  /** Signs in with a passkey that the user picks. */
  async signInWithPasskey(options?: CallOptions): Promise<void> {
    return this.#signIns.byPasskey(this.#authenticator, signalOf(options));
  }

  /**
   * Has a code sent, with which the result signs in.
   *
   * @example
   * const login = await client.startOtpSignIn({ identifier: { type: "phone_number", value: "+15555550100" } });
   * await login.checkOtp(await askTheUser());
   */
  async startOtpSignIn(login: OtpLogin, options?: CallOptions): Promise<OtpSignIn> {
    demandStrings(login, "login", [], ["login_config_id"]);
    demandStrings(login.identifier, "login.identifier", ["type", "value"]);
    return this.#signIns.byOtp(login, signalOf(options));
  }

  /** Ends the session, also one that is still being started. One that has already ended counts as signed out. */
  async signOut(options?: CallOptions): Promise<void> {
    return this.#signIns.signOut(signalOf(options));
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
    if (metadata !== undefined) demandObject(metadata, "metadata");
    // `stepUp(scope, { amount })` would ask the hook about no amount at all.
    const [stray] = "metadata" in options || "signal" in options ? [] : Object.keys(options);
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
  checkOptions(options);
  return new Client(new Transport(options), options.authenticator || browserAuthenticator);
}
