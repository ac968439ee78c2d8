import { createPrivateKey, type KeyObject } from "node:crypto";
import type { JWK } from "jose";
import { MIN_RSA_BITS } from "./quick-jws.js";

function readPrivateKey(privateKey: string | JWK, rule: string): KeyObject {
  try {
    if (typeof privateKey !== "string") return createPrivateKey({ key: { ...privateKey }, format: "jwk" });
    // In an environment variable, a PEM's line breaks are often written out.
    return createPrivateKey(privateKey.replaceAll("\\n", "\n"));
  } catch (cause) {
    throw new TypeError(`${rule}, as a JWK object or as PEM with no passphrase.`, { cause });
  }
}

/** An app's signing key, checked. `name` is what the user calls it. */
export function toRsaJwk(privateKey: string | JWK, name: string): JWK {
  const rule = `${name} must be an RSA private key`;
  const key = readPrivateKey(privateKey, rule);
  const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
  if (key.asymmetricKeyType !== "rsa") throw new TypeError(`${rule}, for RS256.`);
  if (bits < MIN_RSA_BITS) throw new TypeError(`${rule} of ${MIN_RSA_BITS} bits or more, not of ${bits}.`);
  return { ...key.export({ format: "jwk" }), kid: typeof privateKey === "string" ? undefined : privateKey.kid };
}
