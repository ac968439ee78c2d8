import type { JWK } from "jose";
import { fromBase64, toBigInt } from "../lib/bytes.js";
import { fetchLimited } from "../lib/fetch-limited.js";
import { MIN_RSA_BITS } from "../lib/key-pair.js";
import { modulusBits } from "../lib/rsa-key.js";
import { limits } from "../rules/limits.js";
import { describeRequest, NoAnswer } from "./call.js";
import type { Scene } from "./scene.js";
import type { Outcome, Route, Trial } from "./trial.js";

/** RFC 7518, section 6, as the name of a member at any depth, or a key in PEM form. */
const PRIVATE_PART = /"(?:d|p|q|dp|dq|qi|oth|k)":["[]|PRIVATE KEY-----/;

function isRsa({ kty, n, e }: JWK): boolean {
  return kty === "RSA" && typeof n === "string" && typeof e === "string";
}

function signsRs256({ kid, alg = "RS256", use = "sig" }: JWK): boolean {
  return typeof kid === "string" && alg === "RS256" && use === "sig";
}

function isWeak(jwk: JWK): boolean {
  const exponent = toBigInt(fromBase64(jwk.e ?? ""));
  return modulusBits(jwk) < MIN_RSA_BITS || exponent < 3n || exponent % 2n === 0n;
}

/** Its body is never quoted, since it may hold a private key. */
export class KeySetRoute implements Route {
  readonly part = "key_set";
  readonly target: string;
  readonly plain = { name: "it can be read", call: () => this.#read() };
  readonly #scene: Scene;
  readonly #url: string;
  #text = "";
  #rsaKeys: JWK[] = [];

  constructor(scene: Scene, url: string) {
    this.#scene = scene;
    this.#url = url;
    this.target = describeRequest(`GET ${url}`);
  }

  async tryRest(trial: Trial): Promise<void> {
    const judge = (name: string, holds: boolean, advice: string): void =>
      void trial.add(name, holds ? "holds" : "fails", 200, holds ? undefined : advice);
    judge(
      "it has a key for RS256",
      this.#rsaKeys.some(signsRs256),
      "No verification token can pass: serve an RSA key with a kid, whose alg, if any, is RS256.",
    );
    judge(
      "its keys are strong enough",
      !this.#rsaKeys.some(isWeak),
      `A weak key lets others sign verification tokens: use RSA keys of ${MIN_RSA_BITS} bits or more, with the exponent 65537.`,
    );
    judge(
      "it has no private member",
      !PRIVATE_PART.test(this.#text),
      "Anyone can read a private key and pass every custom step: serve only the public half, and replace the key.",
    );
  }

  /** Within the limits that the stub keeps when it checks a verification token. */
  async #read(): Promise<Outcome> {
    const { keySetMs: maxMs, keySetBytes: maxBytes, keySetKeys } = limits;
    const fetched = await fetchLimited(this.#url, { maxMs, maxBytes, signal: this.#scene.stub.stopping });
    const cause = `The jwks_url must answer anyone with {"keys": [...]}, and at most ${keySetKeys} keys.`;
    if ("failure" in fetched) throw new NoAnswer(`It ${fetched.problem}. ${cause}`);
    const { keys } = Object(fetched.json);
    if (!Array.isArray(keys) || keys.length > keySetKeys) return { status: 200, passed: false, cause };
    this.#text = JSON.stringify(fetched.json);
    this.#rsaKeys = keys.map(Object).filter(isRsa);
    return { status: 200, passed: true, cause };
  }
}
