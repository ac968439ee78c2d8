import { decodeJwt } from "jose";
import { securitySchemes } from "../generated/operations.js";
import type { components } from "../generated/types.js";
import { succeeded } from "./errors.js";
import type { Authenticator } from "./passkeys.js";
import type { Transport } from "./transport.js";

type Progress = components["schemas"]["StepUpContinueResponse"];

const TICKET_HEADER = securitySchemes.otpTicketHeader.name;

export interface CallOptions {
  signal?: AbortSignal;
}

export interface Step {
  order: number;
  key: string;
  done: boolean;
  /** Seconds. */
  expiration_duration: number;
}

export interface Grant {
  scope: string;
  /** Has the scope. With the grant mode `single-use`, no other token will. */
  accessToken: string;
  /** Unix seconds. */
  expiresAt: number;
}

interface Claims {
  challenge_id: string;
  scope_requested: string;
  current_step: string;
  steps?: Step[];
}

/** A step-up under way. Each passed step moves it forward; a refused one throws and leaves it as it was. */
export class Challenge {
  readonly #transport: Transport;
  readonly #authenticator: Authenticator;
  #progress: Progress;
  #otpHeaders: Record<string, string> | undefined;

  constructor(transport: Transport, authenticator: Authenticator, progress: Progress) {
    this.#transport = transport;
    this.#authenticator = authenticator;
    this.#progress = progress;
  }

  /** The newest challenge token. The app's backend reads the user, the challenge and the step from it. */
  get token(): string {
    return this.#progress.challenge_token;
  }

  get id(): string {
    return this.#claims.challenge_id;
  }

  get scope(): string {
    return this.#claims.scope_requested;
  }

  /** A step's key, or `completed`. */
  get currentStep(): string {
    return this.#claims.current_step;
  }

  get completed(): boolean {
    return this.currentStep === "completed";
  }

  get steps(): Step[] {
    return this.#claims.steps ?? [];
  }

  /** Passes a custom step with the verification token from the app's backend. */
  async submit(verificationToken: string, { signal }: CallOptions = {}): Promise<void> {
    const body = { challenge_token: this.token, verification_token: verificationToken };
    this.#moveTo(succeeded(await this.#transport.api.stepUpContinue({ body, signal })).data);
  }

  /** Has the code of a `verify_sms` or `verify_email` step sent. */
  async sendOtp({ signal }: CallOptions = {}): Promise<void> {
    const { response } = succeeded(
      await this.#transport.api.otpSend({ body: { challenge_token: this.token }, signal }),
    );
    const ticket = response.headers.get(TICKET_HEADER);
    this.#otpHeaders = ticket === null ? undefined : { [TICKET_HEADER]: ticket };
  }

  /** Has a new code sent in place of the last. */
  async resendOtp({ signal }: CallOptions = {}): Promise<void> {
    if (!this.#otpHeaders) return this.sendOtp({ signal });
    succeeded(await this.#transport.api.otpRetry({ headers: this.#otpHeaders, signal }));
  }

  async checkOtp(code: string, { signal }: CallOptions = {}): Promise<void> {
    const body = { challenge_token: this.token, code };
    this.#moveTo(succeeded(await this.#transport.api.otpCheck({ body, headers: this.#otpHeaders, signal })).data);
  }

  /** Passes a `verify_passkey` step. */
  async usePasskey({ signal }: CallOptions = {}): Promise<void> {
    const options = this.#progress.public_key_credential_request_options;
    if (!options) throw new Error(`The challenge is at ${this.currentStep}, which takes no passkey.`);
    const body = { challenge_token: this.token, passkey_assertion: await this.#authenticator.get(options, signal) };
    this.#moveTo(succeeded(await this.#transport.api.stepUpContinue({ body, signal })).data);
  }

  /** Trades the completed challenge for an access token with the scope, which the client also uses from now on. */
  async redeem({ signal }: CallOptions = {}): Promise<Grant> {
    const { data } = succeeded(
      await this.#transport.api.refreshSession({ body: { step_up_token: this.token }, signal }),
    );
    return { scope: this.scope, accessToken: data.access_token, expiresAt: data.expires_at };
  }

  get #claims(): Claims {
    return decodeJwt<Claims>(this.token);
  }

  #moveTo(progress: Progress): void {
    this.#progress = progress;
    this.#otpHeaders = undefined;
  }
}
