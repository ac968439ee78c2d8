import type { JWK } from "jose";
import {
  checkedClock,
  checkMembers,
  checkNoMore,
  checkText,
  isRecord,
  withoutMapArguments,
  wrongArgument,
} from "../lib/arguments.js";
import { importSigningKey, newPrivateJwk, type PublicJwk } from "../lib/key-pair.js";
import { toRsaJwk } from "../lib/rsa-key.js";
import { signClaims, withChosenClaims } from "../lib/sign-claims.js";
import { quote } from "../lib/text.js";
import { warnOnce } from "../lib/warn-once.js";
import { passingClaims } from "../rules/verification-claims.js";
import { type Reply, sendJson } from "./guard.js";

const ALGORITHM = "RS256";
const STEP_MEMBERS = ["userId", "challengeId", "key"] as const;
const UNSET_KEY =
  "privateKey is undefined, as from an unset variable, so the signer makes a key of its own, which no other process " +
  'or route shares. Make a lasting one with "npx stepup-kit keygen".';
const NO_JWKS_ROUTE =
  "serveJwks is a handler for Express, Fastify and node:http. Elsewhere, answer with Response.json(signer.jwks).";

type SignOptions = { claims?: Record<string, unknown> };

export interface VerificationSigner {
  /** The public key, for the configuration's `jwks_url`. To rotate, serve the `keys` of two signers together. */
  readonly jwks: { keys: PublicJwk[] };
  /** Answers with `jwks`. It fits Express, Fastify and `node:http`. Elsewhere, use `Response.json(signer.jwks)`. */
  serveJwks(req: unknown, res: Reply): void;
  /**
   * A token that says this user passed this step. It has a new `jti` and is good for five minutes.
   * `claims` are added or replace those; `null` leaves one out.
   */
  sign(step: { userId: string; challengeId: string; key: string }, options?: SignOptions): Promise<string>;
}

export interface SignerOptions {
  /** An RSA private key of 2048 bits or more, as `stepup-kit keygen` prints it, or as PEM or JWK. Default: a new one. */
  privateKey?: string | JWK;
  /** Default: the key's own, or else its thumbprint. */
  kid?: string;
  /** Unix milliseconds. A test that moves the stub's clock passes `stub.now`. */
  now?: () => number;
}

/** A `status` in the wrong place must not be dropped, or a failed step would be signed as passed. */
function checkNoOtherStatus(signed: unknown, places: unknown[]): void {
  for (const { status } of places.filter(isRecord)) {
    if ((status ?? signed) === signed) continue;
    throw new TypeError(`The status ${quote(status)} would not be signed. Leave it out, or give it in options.claims.`);
  }
}

/**
 * Signs the verification tokens with which an app's backend finishes its custom steps.
 *
 * @example
 * const signer = await createVerificationSigner();
 * app.get("/.well-known/jwks.json", signer.serveJwks);
 * const token = await signer.sign({ userId, challengeId, key: "kyc_review" });
 */
export async function createVerificationSigner(options: SignerOptions = {}): Promise<VerificationSigner> {
  checkMembers("createVerificationSigner's options", options, ["privateKey", "kid", "now"], ["privateKey"]);
  const now = checkedClock(options.now);
  const { privateKey } = options;
  if (privateKey === undefined && "privateKey" in options) warnOnce(UNSET_KEY);
  const jwk = await (privateKey === undefined ? newPrivateJwk(ALGORITHM) : toRsaJwk(privateKey, "privateKey"));
  const kid = options.kid ?? jwk.kid;
  if (kid !== undefined && typeof kid !== "string") throw wrongArgument("kid", "a string", kid);
  const key = await importSigningKey({ ...jwk, kid }, ALGORITHM);
  const jwks = { keys: [key.publicJwk] };
  return {
    jwks,
    serveJwks(_req, res) {
      if (!sendJson(res, 200, jwks)) throw new TypeError(NO_JWKS_ROUTE);
    },
    async sign(step, ...rest: (SignOptions | undefined)[]) {
      const [signOptions = {}, ...more] = withoutMapArguments(rest);
      checkNoMore("sign", more);
      checkMembers("The step", step, STEP_MEMBERS, []);
      checkMembers("sign's options", signOptions, ["claims"], ["claims"]);
      for (const name of STEP_MEMBERS) checkText(name, step[name]);
      const claims = signOptions.claims ?? {};
      if (!isRecord(claims)) throw wrongArgument("claims", "an object", claims);
      const payload = withChosenClaims(passingClaims(step, Math.floor(now() / 1000)), claims);
      checkNoOtherStatus(payload.status, [step, signOptions, "claims" in step && step.claims]);
      return signClaims({ alg: ALGORITHM, typ: "JWT", kid: key.kid }, payload, key.privateKey);
    },
  };
}
