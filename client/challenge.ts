import type { Result } from "../generated/client.js";
import { UnexpectedResponseError } from "../generated/runtime/client/read-response.js";
import type { components } from "../generated/types.js";
import { type CallOptions, demandString, signalOf } from "./arguments.js";
import { dataOf } from "./errors.js";
import { resendCode, sendCode, type Ticket } from "./otp.js";
import type { Authenticator } from "./passkeys.js";
import { claimsOf, expiryOf } from "./tokens.js";
import type { Transport } from "./transport.js";
import { abortable } from "./waiting.js";

export type PasskeyOptions = components["schemas"]["PublicKeyCredentialRequestOptions"];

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

/** Where a challenge stands. */
interface Progress {
  token: string;
  id: string;
  scope: string;
  currentStep: string;
  steps: Step[];
  passkeyOptions: PasskeyOptions | undefined;
}

/** Undefined for what is not a step-up's challenge token. */
export function progressOf(token: string, passkeyOptions: PasskeyOptions | undefined): Progress | undefined {
  const { challenge_id: id, scope_requested: scope, current_step: currentStep, steps } = claimsOf(token);
  if (typeof id !== "string" || typeof scope !== "string" || typeof currentStep !== "string") return undefined;
  return { token, id, scope, currentStep, steps: Array.isArray(steps) ? steps : [], passkeyOptions };
}

type Move = "stepUpRequest" | "stepUpContinue" | "otpCheck";

export function progressAfter(id: Move, result: Result<Move>): Progress {
  const data = dataOf<Partial<components["schemas"]["StepUpContinueResponse"]>>(id, result);
  const progress = progressOf(data?.challenge_token ?? "", data?.public_key_credential_request_options);
  if (!progress) throw new UnexpectedResponseError(id, " with no challenge token.", result.response, data);
  return progress;
}

/**
 * A step-up under way. Each passed step moves it forward; a refused one throws and leaves it as it was.
 *
 * @example
 * await challenge.sendOtp();
 * await challenge.checkOtp("123456");
 * if (challenge.completed) await challenge.redeem();
 */
export class Challenge {
  readonly #transport: Transport;
  readonly #authenticator: Authenticator;
  #progress: Progress;
  #ticket: Ticket | undefined;

  constructor(transport: Transport, authenticator: Authenticator, progress: Progress) {
    this.#transport = transport;
    this.#authenticator = authenticator;
    this.#progress = progress;
  }

  /** The newest challenge token. The app's backend reads the user, the challenge and the step from it. */
  get token(): string {
    return this.#progress.token;
  }

  get id(): string {
    return this.#progress.id;
  }

  get scope(): string {
    return this.#progress.scope;
  }

  /** A step's key, or `completed`. */
  get currentStep(): string {
    return this.#progress.currentStep;
  }

  get completed(): boolean {
    return this.currentStep === "completed";
  }

  get steps(): Step[] {
    return this.#progress.steps.map((step) => ({ ...step }));
  }

  /** There at a `verify_passkey` step. The token lacks them, so `resumeChallenge` takes them beside it. */
  get passkeyOptions(): PasskeyOptions | undefined {
    return this.#progress.passkeyOptions;
  }

  /** Passes a custom step with the verification token from the app's backend. */
  async submit(verificationToken: string, options?: CallOptions): Promise<void> {
    demandString(verificationToken, "verificationToken");
    const body = { challenge_token: this.token, verification_token: verificationToken };
    this.#move("stepUpContinue", await this.#transport.api.stepUpContinue({ body, signal: signalOf(options) }));
  }

  /** Has the code of a `verify_sms` or `verify_email` step sent. */
  async sendOtp(options?: CallOptions): Promise<void> {
    const body = { challenge_token: this.token };
    this.#ticket = await sendCode(this.#transport.api, { body, signal: signalOf(options) });
  }

  /** Has a new code sent in place of the last. */
  async resendOtp(options?: CallOptions): Promise<void> {
    return this.#ticket ? resendCode(this.#transport.api, this.#ticket, signalOf(options)) : this.sendOtp(options);
  }

  async checkOtp(code: string, options?: CallOptions): Promise<void> {
    demandString(code, "code");
    const body = { challenge_token: this.token, code };
    const input = { body, headers: this.#ticket?.headers, signal: signalOf(options) };
    this.#move("otpCheck", await this.#transport.api.otpCheck(input));
  }

  /** Passes a `verify_passkey` step. */
  async usePasskey(options?: CallOptions): Promise<void> {
    const signal = signalOf(options);
    const { token, passkeyOptions, currentStep } = this.#progress;
    if (!passkeyOptions) {
      const lack = currentStep === "verify_passkey" ? "but has no passkeyOptions" : "which takes no passkey";
      throw new Error(`The challenge is at ${currentStep}, ${lack}.`);
    }
    const assertion = await abortable(signal, () => this.#authenticator.get(passkeyOptions, signal));
    const body = { challenge_token: token, passkey_assertion: assertion };
    this.#move("stepUpContinue", await this.#transport.api.stepUpContinue({ body, signal }));
  }

  /** Trades the completed challenge for an access token with the scope, which the client also uses from now on. */
  async redeem(options?: CallOptions): Promise<Grant> {
    const signal = signalOf(options);
    const input = { body: { step_up_token: this.token }, signal };
    const result = await abortable(signal, () => this.#transport.withSession((api) => api.refreshSession(input)));
    const { access_token: accessToken, expires_at: stated } = dataOf("refreshSession", result, "access_token");
    return { scope: this.scope, accessToken, expiresAt: expiryOf(accessToken, stated) };
  }

  #move(id: Move, result: Result<Move>): void {
    this.#progress = progressAfter(id, result);
    this.#ticket = undefined;
  }
}
