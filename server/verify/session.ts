// A signed-in user who speaks HTTP by hand. The client would mend or refuse the very mistakes that a case makes.
import { randomUUID } from "node:crypto";
import { calculateJwkThumbprint } from "jose";
import { generateDpopKey, type KeyPair, publicJwkOf } from "../../client/dpop.js";
import type { ErrorCode } from "../../generated/errors.js";
import { type OperationId, operations, securitySchemes } from "../../generated/operations.js";
import { type Claims, peekClaims, signClaims } from "../lib/jwt.js";
import { digest } from "../lib/secrets.js";
import { type Answer, isJwt, succeeded, tokenIn, Unexpected } from "./answer.js";
import type { Wire } from "./wire.js";

const NONCE_DEMANDED: ErrorCode = "use_dpop_nonce";
const REFRESH_HEADER = securitySchemes.refreshTokenHeader.name;
export const DEVICE_HEADER = "Prelude-Device-Proof";
/** A bearer with less than this to live is replaced before a call, so that its end is not taken for an answer. */
const BEARER_MARGIN_SECONDS = 3;

export interface Account {
  identifier: string;
  password: string;
}

interface ProofTwist {
  claims?: Claims;
  header?: Claims;
  key?: KeyPair;
  alter?(proof: string): string;
}

/** What a call gets wrong on purpose. A claim or a header that is `undefined` is left out. */
export interface Twist {
  headers?: Record<string, string | undefined>;
  /** Sent in place of the JSON body. */
  raw?: string;
  bearer?: string;
  proof?: ProofTwist;
  /** Present if the call has a device proof, whether or not its session does. */
  device?: ProofTwist;
}

async function signProof(typ: string, own: Claims, ownKey: KeyPair, twist: ProofTwist = {}): Promise<string> {
  const { claims, header, key = ownKey, alter } = twist;
  const proof = await signClaims(
    { typ, alg: "ES256", jwk: await publicJwkOf(key), ...header },
    { ...own, ...claims },
    key.privateKey,
  );
  return alter?.(proof) ?? proof;
}

export class Session {
  accessToken = "";
  /** The spent token of the sign-in. */
  loginToken = "";
  /** The headers that carry the refresh token, from sign-in to sign-out. */
  refreshHeaders: Record<string, string> | undefined;
  /** The DPoP proof of the latest call. */
  lastProof = "";
  readonly wire: Wire;
  readonly #key: KeyPair;
  readonly #deviceKey: KeyPair | undefined;
  #nonce: string | undefined;

  constructor(wire: Wire, key: KeyPair, deviceKey?: KeyPair) {
    this.wire = wire;
    this.#key = key;
    this.#deviceKey = deviceKey;
  }

  static async create(wire: Wire, { withDevice = false } = {}): Promise<Session> {
    return new Session(wire, await generateDpopKey(), withDevice ? await generateDpopKey() : undefined);
  }

  async signIn(account: Account): Promise<Answer> {
    this.loginToken = tokenIn(await this.call("loginWithPassword", { ...account }), "challenge_token");
    const answer = await this.call("loginFinalize", { challenge_token: this.loginToken });
    tokenIn(answer, "access_token");
    if (!this.refreshHeaders) throw new Unexpected(answer, "it has no refresh token");
    return answer;
  }

  refresh(step_up_token?: string, twist: Twist = {}): Promise<Answer> {
    const headers = { ...this.refreshHeaders, ...twist.headers };
    return this.call("refreshSession", { step_up_token }, { ...twist, headers });
  }

  async signOut(): Promise<Answer> {
    const answer = succeeded(await this.call("revokeSession", undefined, { headers: this.refreshHeaders }));
    this.refreshHeaders = undefined;
    return answer;
  }

  /** Sends the credentials that the spec asks of the operation, and takes up a nonce once. */
  async call(id: OperationId, body: Claims | undefined, twist: Twist = {}): Promise<Answer> {
    const send = async (): Promise<Answer> =>
      this.#learn(await this.wire.send(id, () => this.#request(id, body, twist)));
    const answer = await send();
    return answer.body.code === NONCE_DEMANDED && answer.headers.has("DPoP-Nonce") ? send() : answer;
  }

  async #bearer(): Promise<string> {
    const ending = Number(peekClaims(this.accessToken)?.exp) - this.wire.now() < BEARER_MARGIN_SECONDS;
    if (ending && this.refreshHeaders) tokenIn(await this.refresh(), "access_token");
    return this.accessToken;
  }

  async #request(id: OperationId, body: Claims | undefined, twist: Twist): Promise<RequestInit> {
    const schemes: readonly string[] = operations[id].security[0] ?? [];
    const bearer = schemes.includes("accessTokenAuth") ? (twist.bearer ?? (await this.#bearer())) : undefined;
    const target = { htm: operations[id].method, htu: this.wire.urlOf(id) };
    const own: NonNullable<Twist["headers"]> = {
      "Content-Type": body && "application/json",
      Authorization: bearer && `Bearer ${bearer}`,
    };
    // As in Prelude's web SDK, asking for a scope goes without a proof.
    if (schemes.includes("dpopProof") && id !== "stepUpRequest") {
      const fresh = { jti: randomUUID(), iat: this.wire.now(), nonce: this.#nonce, ath: bearer && digest(bearer) };
      this.lastProof = await signProof("dpop+jwt", { ...target, ...fresh }, this.#key, twist.proof);
      own[securitySchemes.dpopProof.name] = this.lastProof;
    }
    if (body && "challenge_token" in body && (this.#deviceKey || twist.device)) {
      const jkt = await calculateJwkThumbprint(await publicJwkOf(twist.proof?.key ?? this.#key));
      const claims = { ...target, cth: digest(String(body.challenge_token)), jkt };
      const key = this.#deviceKey ?? (await generateDpopKey());
      own[DEVICE_HEADER] = await signProof("device-proof+jwt", claims, key, twist.device);
    }
    const headers = new Headers();
    for (const [name, value] of Object.entries({ ...own, ...twist.headers })) if (value) headers.set(name, value);
    return { headers, body: twist.raw ?? JSON.stringify(body) };
  }

  /** From any answer, since a call that should have been refused may have rotated the tokens. */
  #learn(answer: Answer): Answer {
    const { operation, headers, body } = answer;
    this.#nonce = headers.get("DPoP-Nonce") ?? this.#nonce;
    if (operation !== "loginFinalize" && operation !== "refreshSession") return answer;
    const token = headers.get(REFRESH_HEADER);
    const cookies = answer.status < 300 ? headers.getSetCookie().map((line) => line.split(";", 1)[0] ?? "") : [];
    if (token) this.refreshHeaders = { [REFRESH_HEADER]: token };
    else if (cookies.length > 0) this.refreshHeaders = { Cookie: cookies.join("; ") };
    for (const secret of [token, ...cookies.map((cookie) => cookie.replace(/^.*?=/, ""))]) {
      if (secret) this.wire.secrets.add(secret);
    }
    if (isJwt(body.access_token)) this.accessToken = body.access_token;
    return answer;
  }
}
