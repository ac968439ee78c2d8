import type { ApiClient } from "../generated/client.js";
import type { components } from "../generated/types.js";
import { type CallOptions, Challenge } from "./challenge.js";
import { StepUpBlockedError, succeeded } from "./errors.js";
import { type Authenticator, browserAuthenticator } from "./passkeys.js";
import { Transport, type TransportOptions } from "./transport.js";

type Schemas = components["schemas"];

/** A token this close to its end might not survive the way to the app's backend. */
const EXPIRY_MARGIN_MS = 5000;

export interface ClientOptions extends TransportOptions {
  /** Default: the browser's. */
  authenticator?: Authenticator;
}

/** One user's session. Its methods throw an `ApiError` when the service refuses. */
export class Client {
  /** The generated client with this session's credentials and retries. It returns refusals, and does not throw them. */
  readonly api: ApiClient;
  readonly #transport: Transport;
  readonly #authenticator: Authenticator;
  #lastSignIn: Promise<unknown> | undefined;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
    this.#authenticator = options.authenticator ?? browserAuthenticator;
    this.api = this.#transport.api;
  }

  async signIn(login: Schemas["PasswordLoginRequest"], { signal }: CallOptions = {}): Promise<void> {
    const signingIn = this.api
      .loginWithPassword({ body: login, signal })
      .then((result) => this.api.loginFinalize({ body: succeeded(result).data, signal }));
    this.#lastSignIn = signingIn.catch(() => {});
    succeeded(await signingIn);
  }

  /** Ends the session, also one that is still being started. One that has already ended counts as signed out. */
  async signOut({ signal }: CallOptions = {}): Promise<void> {
    await this.#lastSignIn;
    const result = await this.api.revokeSession({ signal });
    if (result.code !== "unauthorized") succeeded(result);
  }

  /** The access token, refreshed first if it has expired. */
  async accessToken(options: CallOptions = {}): Promise<string> {
    const { credentials, clock } = this.#transport;
    const fresh = credentials.accessExpiresAt - EXPIRY_MARGIN_MS > clock.now();
    return (fresh && credentials.accessToken) || this.refresh(options);
  }

  /** A new access token. */
  async refresh({ signal }: CallOptions = {}): Promise<string> {
    return succeeded(await this.#transport.refresh(signal)).data.access_token;
  }

  /**
   * Asks for a scope. After `continue`, the challenge is already completed.
   *
   * @throws StepUpBlockedError after `block`.
   */
  async stepUp(scope: string, options: CallOptions & { metadata?: Record<string, string> } = {}): Promise<Challenge> {
    const { metadata, signal } = options;
    const { status, challenge_token, ...rest } = succeeded(
      await this.api.stepUpRequest({ body: { scope, metadata }, signal }),
    ).data;
    if (status === "block") throw new StepUpBlockedError(scope);
    if (!challenge_token) throw new Error(`The service answered "${status}" with no challenge token.`);
    return new Challenge(this.#transport, this.#authenticator, { ...rest, challenge_token });
  }

  /** Creates a passkey. It needs, and spends, a grant of `prld:passkey:write`. */
  async registerPasskey(
    names: Schemas["PasskeyBeginRequest"],
    { signal }: CallOptions = {},
  ): Promise<Schemas["PasskeyFinishResponse"]> {
    const { public_key, registration_token } = succeeded(
      await this.api.passkeyRegisterBegin({ body: names, signal }),
    ).data;
    // A refresh may replace the token that has the scope while the user is busy.
    const headers = { Authorization: `Bearer ${this.#transport.credentials.accessToken}` };
    const body = { registration_token, attestation: await this.#authenticator.create(public_key, signal) };
    const { data } = succeeded(await this.api.passkeyRegisterFinish({ body, headers, signal }));
    // The token still shows the scope that is now spent.
    this.#transport.credentials.accessExpiresAt = 0;
    return data;
  }
}

/**
 * A client for browsers and Node. It keeps its key and tokens in memory.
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
