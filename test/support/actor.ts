// A user who speaks HTTP by hand, with none of our client, so that a test can get any one thing wrong.
import { randomUUID } from "node:crypto";
import { CompactSign, decodeJwt, exportJWK, generateKeyPair } from "jose";
import { expect } from "vitest";
import { checkedFetch } from "./conformance.js";

export const ADA = { id: "usr_ada", email: "ada@example.com", phone: "+15555550100", password: "correct-horse" };
export const BOB = { id: "usr_bob", email: "bob@example.com", password: "battery-staple" };

type Loose = Record<string, unknown>;

export interface Twist {
  /** `undefined` leaves a header out. */
  headers?: Record<string, string | undefined>;
  proof?: { claims?: Loose; header?: Loose; key?: CryptoKeyPair };
  /** Sent in place of the JSON body. */
  raw?: string;
}

export async function answerOf(response: Response) {
  const text = await response.text();
  const body = text ? JSON.parse(text) : undefined;
  const { status, headers } = response;
  const outcome = response.ok ? String(status) : `${status} ${body.code}`;
  return { outcome, body, headers, reason: headers.get("X-Stub-Reason") };
}

export const newKey = () => generateKeyPair("ES256", { extractable: true });

export function signRaw(header: Loose & { alg: string }, claims: object, key: CryptoKey | Uint8Array) {
  return new CompactSign(Buffer.from(JSON.stringify(claims))).setProtectedHeader(header).sign(key);
}

/** The token with other claims under its old signature. */
export function tamper(token: string, claims: Loose) {
  const [header, , signature] = token.split(".");
  return [
    header,
    Buffer.from(JSON.stringify({ ...decodeJwt(token), ...claims })).toString("base64url"),
    signature,
  ].join(".");
}

export class Actor {
  accessToken = "";
  refreshToken = "";
  /** What proofs name, when that is not where the requests go. */
  publicUrl: string | undefined;

  constructor(
    public url: string,
    public now: () => number,
    public key: CryptoKeyPair,
  ) {}

  static async create(stub: { url: string; now?: () => number }) {
    return new Actor(stub.url, stub.now ?? Date.now, await newKey());
  }

  async proof(path: string, { claims, header, key = this.key }: Twist["proof"] = {}) {
    const htu = `${this.publicUrl ?? this.url}/v1/session${path}`;
    return signRaw(
      { typ: "dpop+jwt", alg: "ES256", jwk: await exportJWK(key.publicKey), ...header },
      { jti: randomUUID(), htm: "POST", htu, iat: Math.floor(this.now() / 1000), ...claims },
      key.privateKey,
    );
  }

  async post(path: string, body?: unknown, { headers, raw }: Twist = {}) {
    const all = { "Content-Type": "application/json", ...headers };
    const sent = Object.entries(all).filter((entry): entry is [string, string] => entry[1] !== undefined);
    const init = { method: "POST", headers: sent, body: raw ?? JSON.stringify(body) };
    return answerOf(await checkedFetch(`${this.url}/v1/session${path}`, init));
  }

  /** With a proof, and the session's tokens kept up to date. */
  async postProved(path: string, body: unknown, own: Twist["headers"], twist: Twist = {}, jti?: string) {
    const claims = { ...(jti ? { jti } : {}), ...twist.proof?.claims };
    const DPoP = await this.proof(path, { ...twist.proof, claims });
    const answer = await this.post(path, body, { ...twist, headers: { DPoP, ...own, ...twist.headers } });
    this.accessToken = answer.body?.access_token ?? this.accessToken;
    this.refreshToken = answer.headers.get("X-Refresh-Token") ?? this.refreshToken;
    return answer;
  }

  get bearer() {
    return { Authorization: `Bearer ${this.accessToken}` };
  }

  get scopes() {
    return String(decodeJwt(this.accessToken).scope).split(" ").filter(Boolean);
  }

  async login({ email, password }: { email: string; password: string } = ADA): Promise<string> {
    return (await this.post("/login/email/password", { identifier: email, password })).body.challenge_token;
  }

  finalize(challenge_token: string, twist?: Twist) {
    return this.postProved("/login/finalize", { challenge_token }, {}, twist);
  }

  async signIn(user: { email: string; password: string } = ADA) {
    expect((await this.finalize(await this.login(user))).outcome).toBe("200");
    return this;
  }

  refresh(step_up_token?: string, twist?: Twist) {
    const body = step_up_token === undefined ? undefined : { step_up_token };
    return this.postProved("/refresh", body, { "X-Refresh-Token": this.refreshToken }, twist);
  }

  revoke(twist?: Twist) {
    return this.postProved("/revoke", undefined, { "X-Refresh-Token": this.refreshToken }, twist);
  }

  request(scope: string, metadata?: unknown, twist: Twist = {}) {
    return this.post(
      "/stepup/request",
      { scope, metadata },
      { ...twist, headers: { ...this.bearer, ...twist.headers } },
    );
  }

  /** The first token of a new challenge. */
  async challenge(scope = "transfer:write", metadata?: unknown): Promise<string> {
    const answer = await this.request(scope, metadata);
    expect(answer.outcome, answer.reason ?? "").toBe("200");
    return answer.body.challenge_token;
  }

  /** `evidence` is a verification token, or the other fields of the body. */
  continue(challenge_token: string, evidence: string | Loose, twist?: Twist) {
    const fields = typeof evidence === "string" ? { verification_token: evidence } : evidence;
    return this.postProved(
      "/stepup/continue",
      { challenge_token, ...fields },
      this.bearer,
      twist,
      jtiOf(challenge_token),
    );
  }

  async sendOtp(challenge_token: string) {
    const answer = await this.post("/otp", { challenge_token });
    return { ...answer, ticket: answer.headers.get("X-Verification-Token") ?? "" };
  }

  checkOtp(challenge_token: string, ticket: string | undefined, code: string, twist?: Twist) {
    const own = { "X-Verification-Token": ticket };
    return this.postProved("/otp/check", { challenge_token, code }, own, twist, jtiOf(challenge_token));
  }
}

function jtiOf(token: string) {
  try {
    return decodeJwt(token).jti;
  } catch {
    return undefined;
  }
}
