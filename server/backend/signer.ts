import { createPrivateKey } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { JWK } from "jose";
import { signJwt, withChosenClaims } from "../lib/jwt.js";
import { importSigningKey, newPrivateJwk, type PublicJwk } from "../lib/key-pair.js";
import { passingClaims } from "../rules/verification-claims.js";

const ALGORITHM = "RS256";

export interface VerificationSigner {
  /** The public key, for the configuration's `jwks_url`. To rotate, serve the `keys` of two signers together. */
  readonly jwks: { keys: PublicJwk[] };
  /** Answers with `jwks`. It fits Express and `node:http` alike. */
  serveJwks(req: IncomingMessage, res: ServerResponse): void;
  /**
   * A token that says this user passed this step. It has a new `jti` and is good for five minutes.
   * `claims` are added or replace those; `null` leaves one out.
   */
  sign(
    step: { userId: string; challengeId: string; key: string },
    options?: { claims?: Record<string, unknown> },
  ): Promise<string>;
}

export interface SignerOptions {
  /** An RSA private key, as PEM or JWK. Default: a new one. */
  privateKey?: string | JWK;
  /** Default: the key's own, or else its thumbprint. */
  kid?: string;
  /** Unix milliseconds. A test that moves the stub's clock passes `stub.now`. */
  now?: () => number;
}

function toRsaJwk(privateKey: string | JWK): JWK {
  const jwk = typeof privateKey === "string" ? createPrivateKey(privateKey).export({ format: "jwk" }) : privateKey;
  if (jwk.kty !== "RSA" || !jwk.d) throw new TypeError(`privateKey must be an RSA private key, for ${ALGORITHM}.`);
  return jwk;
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
  const { privateKey, now = Date.now } = options;
  const jwk = privateKey === undefined ? await newPrivateJwk(ALGORITHM) : toRsaJwk(privateKey);
  const key = await importSigningKey({ ...jwk, kid: options.kid ?? jwk.kid }, ALGORITHM);
  const jwks = { keys: [key.publicJwk] };
  return {
    jwks,
    serveJwks: (_req, res) => void res.writeHead(200, { "Content-Type": "application/json" }).end(JSON.stringify(jwks)),
    sign: (step, { claims } = {}) =>
      signJwt(key, withChosenClaims(passingClaims(step, Math.floor(now() / 1000)), claims)),
  };
}
