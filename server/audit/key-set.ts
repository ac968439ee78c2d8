import type { JWK } from "jose";
import { fromBase64, toBigInt } from "../lib/bytes.js";
import { MIN_RSA_BITS } from "../lib/key-pair.js";
import { modulusBits } from "../lib/rsa-key.js";
import { limits } from "../rules/limits.js";
import { describeRequest, jsonOf } from "./call.js";
import type { Scene } from "./scene.js";
import type { Outcome, Route, Trial } from "./trial.js";

/** RFC 7518, section 6, as the name of a member at any depth, or a key in PEM form. */
const PRIVATE_PART = /"(?:d|p|q|dp|dq|qi|oth|k)"\s*:\s*["[]|PRIVATE KEY-----/;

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

  async #read(): Promise<Outcome> {
    const answer = await this.#scene.send({ request: `GET ${this.#url}` });
    const { status, text } = answer;
    const { keys } = jsonOf(answer);
    const cause = 'The jwks_url must answer anyone with 200 and {"keys": [...]}, with no redirect.';
    if (status !== 200 || !Array.isArray(keys)) return { status, passed: false, cause };
    if (text.length > limits.keySetBytes || keys.length > limits.keySetKeys) {
      return {
        status,
        passed: false,
        cause: `The stub reads ${limits.keySetKeys} keys in ${limits.keySetBytes / 1024} KB at most.`,
      };
    }
    this.#text = text;
    this.#rsaKeys = keys.map(Object).filter(isRsa);
    return { status, passed: true, cause };
  }
}
