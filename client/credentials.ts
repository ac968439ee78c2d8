import { type OperationId, type SecurityScheme, securitySchemes } from "../generated/operations.js";
import {
  type Answer,
  type Call,
  DEVICE_HEADER,
  fieldsOf,
  REFRESH_HEADER,
  TICKET_HEADER,
  takesDeviceProof,
  usesScheme,
} from "./call.js";
import { generateDpopKey, type KeyPair, signDeviceProof, signProof } from "./dpop.js";
import type { ServerClock } from "./server-clock.js";
import type { Session } from "./storage.js";
import { claimsOf } from "./tokens.js";

/** Their proof has the challenge token's `jti` and, until one is demanded, no nonce, as Prelude's SDKs send it. */
const STEP_OPERATIONS: readonly OperationId[] = ["stepUpContinue", "otpCheck"];

/** Puts a session into requests, with what else this tab has learned from answers. */
export class Credentials {
  readonly #clock: ServerClock;
  readonly #deviceKey: () => Promise<KeyPair | undefined>;
  #otpTicket: string | undefined;
  #nonce: string | undefined;
  #stepsNeedNonce = false;
  #nextKey: Promise<KeyPair> | undefined;

  constructor(clock: ServerClock, deviceKey: () => Promise<KeyPair | undefined>) {
    this.#clock = clock;
    this.#deviceKey = deviceKey;
  }

  /** The session's key, or else the one that the next session will have. */
  async keyFor(session: Session | undefined): Promise<KeyPair> {
    if (session) return session.key;
    this.#nextKey ??= generateDpopKey();
    return this.#nextKey;
  }

  /** When a session starts or ends. Once it is over, no key or ticket links it to the next. */
  reset(): void {
    this.#nextKey = this.#otpTicket = undefined;
  }

  /** The request's headers with the credentials that the spec asks for. One that the caller has set is left alone. */
  async headersFor(
    { id, request, body }: Call,
    session: Session | undefined,
    demandedNonce?: string,
  ): Promise<Headers> {
    const headers = new Headers(request.headers);
    const offer = (scheme: SecurityScheme, name: string, value: string | undefined): void => {
      if (value !== undefined && usesScheme(id, scheme) && !headers.has(name)) headers.set(name, value);
    };
    offer("accessTokenAuth", "Authorization", session?.accessToken && `Bearer ${session.accessToken}`);
    offer("refreshTokenHeader", REFRESH_HEADER, session?.refreshToken);
    offer("otpTicketHeader", TICKET_HEADER, this.#otpTicket);
    if (!usesScheme(id, "dpopProof")) return headers;

    const challengeToken = fieldsOf(body)?.challenge_token;
    const isStep = STEP_OPERATIONS.includes(id) && challengeToken !== undefined;
    if (isStep && demandedNonce) this.#stepsNeedNonce = true;
    const { method, url } = request;
    const dpopKey = await this.keyFor(session);
    const proof = await signProof(dpopKey, {
      method,
      url,
      now: this.#clock.now(),
      accessToken: headers.get("Authorization")?.replace(/^\S+ +/, ""),
      jti: isStep ? claimsOf(challengeToken).jti : undefined,
      nonce: demandedNonce ?? (isStep && !this.#stepsNeedNonce ? undefined : this.#nonce),
    });
    offer("dpopProof", securitySchemes.dpopProof.name, proof);

    const deviceKey = takesDeviceProof(id) && !headers.has(DEVICE_HEADER) && (await this.#deviceKey());
    if (deviceKey && typeof challengeToken === "string") {
      headers.set(DEVICE_HEADER, await signDeviceProof(deviceKey, { method, url, challengeToken, dpopKey }));
    }
    return headers;
  }

  learn({ id }: Call, { response: { headers }, accepted }: Answer): void {
    this.#nonce = headers.get("DPoP-Nonce") ?? this.#nonce;
    // After a send with no ticket in sight, the last one would win over the new cookie.
    if (accepted) this.#otpTicket = headers.get(TICKET_HEADER) ?? (id === "otpSend" ? undefined : this.#otpTicket);
  }
}
