import { decodeJwt } from "jose";
import { type OperationId, operations, type SecurityScheme, securitySchemes } from "../generated/operations.js";
import { generateDpopKey, type KeyPair, signProof } from "./dpop.js";
import type { ServerClock } from "./server-clock.js";

/** A session that began elsewhere. */
export interface ExistingSession {
  /** The ECDSA P-256 key that the session is bound to. */
  key: KeyPair;
  refreshToken: string;
  accessToken?: string;
}

/** The calls whose proof has the challenge token's `jti` and no nonce, as Prelude's SDKs send them. */
const STEP_OPERATIONS: readonly OperationId[] = ["stepUpContinue", "otpCheck"];

export function usesScheme(id: OperationId, scheme: SecurityScheme): boolean {
  const alternatives: readonly (readonly SecurityScheme[])[] = operations[id].security;
  return alternatives.some((schemes) => schemes.includes(scheme));
}

function challengeJti(body: string | undefined): string | undefined {
  try {
    return decodeJwt(JSON.parse(body ?? "").challenge_token).jti;
  } catch {
    // A test may send a broken token on purpose, and the server is the one to refuse it.
    return undefined;
  }
}

/** What the client holds, how it goes into a request, and how an answer renews it. */
export class Credentials {
  accessToken: string | undefined;
  /** Unix milliseconds on the server's clock. */
  accessExpiresAt = 0;
  /** Changes when a session starts or ends, so that no call is sent again as someone else. */
  sessionNumber = 0;
  #refreshToken: string | undefined;
  #otpTicket: string | undefined;
  #nonce: string | undefined;
  #key: Promise<KeyPair> | undefined;
  readonly #clock: ServerClock;

  constructor(clock: ServerClock, session: ExistingSession | undefined) {
    this.#clock = clock;
    if (!session) return;
    this.#key = Promise.resolve(session.key);
    this.#refreshToken = session.refreshToken;
    this.accessToken = session.accessToken;
    this.accessExpiresAt = session.accessToken ? (decodeJwt(session.accessToken).exp ?? 0) * 1000 : 0;
  }

  get signedIn(): boolean {
    return this.#refreshToken !== undefined;
  }

  /** The request's headers with the credentials that the spec asks for. One that the caller has set is left alone. */
  async headersFor(id: OperationId, request: Request, body: string | undefined): Promise<Headers> {
    const headers = new Headers(request.headers);
    const offer = (scheme: SecurityScheme, name: string, value: string | undefined): void => {
      if (value !== undefined && usesScheme(id, scheme) && !headers.has(name)) headers.set(name, value);
    };
    offer("accessTokenAuth", "Authorization", this.accessToken && `Bearer ${this.accessToken}`);
    offer("refreshTokenHeader", securitySchemes.refreshTokenHeader.name, this.#refreshToken);
    offer("otpTicketHeader", securitySchemes.otpTicketHeader.name, this.#otpTicket);
    if (!usesScheme(id, "dpopProof")) return headers;

    this.#key ??= generateDpopKey();
    const proof = await signProof(await this.#key, {
      method: request.method,
      url: request.url,
      now: this.#clock.now(),
      accessToken: headers.get("Authorization")?.replace(/^\S+ +/, ""),
      ...(STEP_OPERATIONS.includes(id) ? { jti: challengeJti(body) } : { nonce: this.#nonce }),
    });
    offer("dpopProof", securitySchemes.dpopProof.name, proof);
    return headers;
  }

  learn(id: OperationId, { ok, headers }: Response, body: Record<string, unknown>): void {
    this.#nonce = headers.get("DPoP-Nonce") ?? this.#nonce;
    // Here, not in the caller, because a sign-in that waits its turn must already find the old key gone.
    if (id === "revokeSession" && (ok || body.code === "unauthorized")) this.#forget();
    if (!ok) return;
    this.#otpTicket = headers.get(securitySchemes.otpTicketHeader.name) ?? this.#otpTicket;
    this.#refreshToken = headers.get(securitySchemes.refreshTokenHeader.name) ?? this.#refreshToken;
    if (typeof body.access_token === "string") {
      this.accessToken = body.access_token;
      this.accessExpiresAt = Number(body.expires_at) * 1000;
    }
    if (id === "loginFinalize") this.sessionNumber += 1;
  }

  /** The key goes too, so that two sessions cannot be linked by it. */
  #forget(): void {
    this.sessionNumber += 1;
    this.accessToken = this.#refreshToken = this.#otpTicket = this.#key = undefined;
  }
}
