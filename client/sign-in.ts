import { base64url } from "jose";
import type { components } from "../generated/types.js";
import { type CallOptions, demandString, signalOf } from "./arguments.js";
import { sha256 } from "./dpop.js";
import { dataOf, isUnauthorized } from "./errors.js";
import { resendCode, sendCode } from "./otp.js";
import type { Authenticator } from "./passkeys.js";
import type { Transport } from "./transport.js";
import { abortable, takeTurns } from "./waiting.js";

type Schemas = components["schemas"];
type Signal = AbortSignal | undefined;

export type OtpLogin = Pick<Schemas["OtpLoginRequest"], "identifier" | "login_config_id">;

/** A sign-in that waits for its code. */
export interface OtpSignIn {
  /** Signs in. After a wrong code, it can be called again. */
  checkOtp(code: string, options?: CallOptions): Promise<void>;
  /** Has a new code sent in place of the last. */
  resendOtp(options?: CallOptions): Promise<void>;
}

/** Starts and ends sessions, in the order of the calls, however long each takes. */
export class SignIns {
  readonly #transport: Transport;
  readonly #inTurn = takeTurns();

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  byPassword(body: Schemas["PasswordLoginRequest"], signal: Signal): Promise<void> {
    return this.#signIn(signal, async () =>
      dataOf("loginWithPassword", await this.#transport.api.loginWithPassword({ body, signal }), "challenge_token"),
    );
  }

  /** It takes its turn only once the user has picked a passkey, so an open prompt holds up no sign-out. */
  async byPasskey(authenticator: Authenticator, signal: Signal): Promise<void> {
    const { api } = this.#transport;
    const begun = await api.passkeyLoginBegin({ signal });
    const { public_key, login_token } = dataOf("passkeyLoginBegin", begun, "public_key", "login_token");
    const body = { login_token, assertion: await abortable(signal, () => authenticator.get(public_key, signal)) };
    await this.#signIn(signal, async () =>
      dataOf("passkeyLoginFinish", await api.passkeyLoginFinish({ body, signal }), "challenge_token"),
    );
  }

  async byOtp(login: OtpLogin, signal: Signal): Promise<OtpSignIn> {
    const { api } = this.#transport;
    // RFC 7636, 4.1.
    const code_verifier = base64url.encode(crypto.getRandomValues(new Uint8Array(32)));
    const ticket = await sendCode(api, { body: { ...login, code_challenge: await sha256(code_verifier) }, signal });
    /** A right code is spent, so a second try after a failed `loginFinalize` goes on from its token. */
    let challenge_token: string | undefined;
    return {
      resendOtp: async (options) => resendCode(api, ticket, signalOf(options)),
      checkOtp: async (code, options) => {
        demandString(code, "code");
        const input = { body: { code }, headers: ticket.headers, signal: signalOf(options) };
        await this.#signIn(input.signal, async () => {
          challenge_token ??= dataOf("otpCheck", await api.otpCheck(input), "challenge_token").challenge_token;
          return { challenge_token, code_verifier };
        });
      },
    };
  }

  async signOut(signal: Signal): Promise<void> {
    const revoke = (): Promise<void> =>
      this.#transport.withSession(async (api) => dataOf("revokeSession", await api.revokeSession({ signal })));
    await abortable(signal, () => this.#inTurn(revoke)).catch((error: unknown) => {
      if (!isUnauthorized(error)) throw error;
    });
  }

  #signIn(signal: Signal, logIn: () => Promise<Schemas["LoginFinalizeRequest"]>): Promise<void> {
    const signIn = async (): Promise<void> => {
      dataOf("loginFinalize", await this.#transport.api.loginFinalize({ body: await logIn(), signal }), "access_token");
    };
    return abortable(signal, () => this.#inTurn(signIn));
  }
}
