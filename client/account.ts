import type { ApiClient } from "../generated/client.js";
import type { components } from "../generated/types.js";
import { type CallOptions, demand, demandString, demandStrings, signalOf } from "./arguments.js";
import { dataOf } from "./errors.js";
import type { Authenticator } from "./passkeys.js";
import { abortable } from "./waiting.js";

type Schemas = components["schemas"];

const SESSION_GROUPS = ["all", "others", "mine"] as const;

/** The client's methods for the user's password, passkeys and sessions. */
export class Account {
  /** The generated client with this session's credentials and retries. It returns refusals, and does not throw them. */
  readonly api: ApiClient;
  readonly #authenticator: Authenticator;

  constructor(api: ApiClient, authenticator: Authenticator) {
    this.api = api;
    this.#authenticator = authenticator;
  }

  /** What a new password must be like. It needs no session. */
  async passwordPolicy(options?: CallOptions): Promise<Schemas["PasswordCompliancy"]> {
    const result = await this.api.getPasswordCompliancy({ signal: signalOf(options) });
    return dataOf("getPasswordCompliancy", result, "min_length");
  }

  /**
   * It needs, and spends, a grant of `prld:pwd:write`. After `invalid_password` the grant is still there.
   *
   * @example
   * await challenge.redeem();
   * await client.changePassword("battery-staple");
   */
  async changePassword(password: string, options?: CallOptions): Promise<void> {
    demandString(password, "password");
    dataOf("changePassword", await this.api.changePassword({ body: { password }, signal: signalOf(options) }));
  }

  /** Creates a passkey. It needs, and spends, a grant of `prld:passkey:write` that is not `single-use`. */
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

  async listPasskeys(options?: CallOptions): Promise<Schemas["PasskeySummary"][]> {
    // Prelude's web SDK allows for an empty list that comes as null, or not at all.
    return dataOf("listPasskeys", await this.api.listPasskeys({ signal: signalOf(options) }))?.credentials ?? [];
  }

  /** `id` is a `credential_id`, and an empty nickname clears it. It needs a grant of `prld:passkey:write`. */
  async renamePasskey(id: string, nickname: string, options?: CallOptions): Promise<void> {
    demandString(id, "id");
    demandString(nickname, "nickname");
    const input = { params: { path: { id } }, body: { nickname }, signal: signalOf(options) };
    dataOf("renamePasskey", await this.api.renamePasskey(input));
  }

  /** `id` is a `credential_id`. It needs a grant of `prld:passkey:write`. */
  async deletePasskey(id: string, options?: CallOptions): Promise<void> {
    demandString(id, "id");
    dataOf("deletePasskey", await this.api.deletePasskey({ params: { path: { id } }, signal: signalOf(options) }));
  }

  /** One page of the user's open sessions. */
  async listSessions(options: CallOptions & { limit?: number; offset?: number } = {}): Promise<Schemas["SessionList"]> {
    const signal = signalOf(options);
    const query = { limit: options.limit, offset: options.offset };
    for (const [name, value] of Object.entries(query)) {
      demand(value === undefined || Number.isInteger(value), name, "a whole number");
    }
    const page = dataOf("listSessions", await this.api.listSessions({ params: { query }, signal }), "total");
    return { ...page, sessions: page.sessions ?? [] };
  }

  /**
   * Ends sessions of the user's. If this client's is among them, it is signed out.
   *
   * @example
   * await client.revokeSessions("others");
   * await client.revokeSessions({ sessionId: sessions[0].id });
   */
  async revokeSessions(
    target: (typeof SESSION_GROUPS)[number] | { sessionId: string },
    options?: CallOptions,
  ): Promise<void> {
    const isGroup = typeof target === "string";
    const fits = isGroup ? SESSION_GROUPS.includes(target) : typeof target?.sessionId === "string";
    demand(fits, "target", `${SESSION_GROUPS.join(", ")} or { sessionId }`);
    const query = isGroup ? { target } : ({ target: "session", session_id: target.sessionId } as const);
    dataOf("revokeSessions", await this.api.revokeSessions({ params: { query }, signal: signalOf(options) }));
  }
}
