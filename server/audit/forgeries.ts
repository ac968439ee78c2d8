// The usual ways to forge a JWT (RFC 8725, sections 2 and 3). Each token has the claims of a valid one.
import { createHmac, KeyObject, X509Certificate } from "node:crypto";
import { exportPKCS8, exportSPKI } from "jose/key/export";
import { type Claims, signClaims, signJwt } from "../lib/jwt.js";
import type { SigningKey } from "../lib/key-pair.js";
import type { Scene, TokenKind } from "./scene.js";

export const UNKNOWN_KID = "audit-unknown-key";
/** Seconds. Five minutes is the longest leeway that a common library has by default. */
export const PAST_ANY_LEEWAY = 330;

export interface Forgery {
  name: string;
  advice: string;
  forge(claims: Claims): string | Promise<string>;
}

const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString("base64url");

function group(advice: string, ways: Record<string, Forgery["forge"]>): Forgery[] {
  return Object.entries(ways).map(([name, forge]) => ({ name, advice, forge }));
}

function withSecret(kid: string, secret: string | Buffer): Forgery["forge"] {
  return (claims) => {
    const signed = `${encode({ alg: "HS256", typ: "JWT", kid })}.${encode(claims)}`;
    return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
  };
}

/** A backend that lets the token choose the algorithm takes its public key, in the form that it has, for the secret. */
function publicKeyAsSecret({ kid, publicKey, publicJwk }: SigningKey): Record<string, Forgery["forge"]> {
  const key = KeyObject.from(publicKey);
  const pem = key.export({ type: "spki", format: "pem" }).toString();
  const { n, x = "" } = key.export({ format: "jwk" });
  const forms = {
    PEM: pem,
    "trimmed PEM": pem.trim(),
    ...(n && { "PKCS #1": key.export({ type: "pkcs1", format: "pem" }) }),
    DER: key.export({ type: "spki", format: "der" }),
    JWK: JSON.stringify(publicJwk),
    base64: n ?? x,
    bytes: Buffer.from(n ?? x, "base64url"),
  };
  return Object.fromEntries(
    Object.entries(forms).map(([form, secret]) => [`HS256 with the public key as ${form}`, withSecret(kid, secret)]),
  );
}

/** Self-signed, as PEM. */
async function certificateOf(key: SigningKey): Promise<string> {
  const { generate } = await import("selfsigned");
  const [privateKey, publicKey] = await Promise.all([exportPKCS8(key.privateKey), exportSPKI(key.publicKey)]);
  const options = { algorithm: "sha256", keyPair: { privateKey, publicKey } };
  return (await generate([{ name: "commonName", value: "stepup-kit audit" }], options)).cert;
}

/** `accepted` is a token that the route has taken. Unknown key ids come last, as they may use up a backend's refetches. */
export async function forgeries(scene: Scene, kind: TokenKind, accepted: string): Promise<Forgery[]> {
  const real = await scene.stub.keys.get(kind);
  const otherKind = await scene.stub.keys.get(kind === "access" ? "challenge" : "access");
  const foreign = await scene.foreignKey(kind);
  const { alg, kid } = real;
  const jwk = { ...foreign.publicJwk, kid: UNKNOWN_KID };
  const keyHost = await scene.publish("application/json", JSON.stringify({ keys: [jwk] }));
  const [header, , signature] = accepted.split(".");
  const keySet = kind === "access" ? "/.well-known/jwks.json" : "/.well-known/step-up-jwks.json";

  const unsigned =
    (name: string, ending = ""): Forgery["forge"] =>
    (claims) =>
      `${encode({ alg: name, typ: "JWT", kid })}.${encode(claims)}.${ending}`;
  const byForeignKey =
    (fields: object): Forgery["forge"] =>
    (claims) =>
      signClaims({ alg, typ: "JWT", ...fields }, claims, foreign.privateKey);
  const fromOwnIssuer: Forgery["forge"] = (claims) => {
    const iss = String(claims.iss).includes("://") ? `http://${keyHost}` : keyHost;
    return byForeignKey({ kid: UNKNOWN_KID })({ ...claims, iss });
  };
  const withCertificate: Forgery["forge"] = async (claims) => {
    const x5c = [new X509Certificate(await certificateOf(foreign)).raw.toString("base64")];
    return byForeignKey({ kid: UNKNOWN_KID, x5c })(claims);
  };
  const withCertificateUrl: Forgery["forge"] = async (claims) => {
    const host = await scene.publish("application/x-pem-file", await certificateOf(foreign));
    return byForeignKey({ kid: UNKNOWN_KID, x5u: `http://${host}/certificate.pem` })(claims);
  };

  return [
    ...group("Anyone can make up a token: verify its signature on every call, and refuse on any error.", {
      "a changed payload": (claims) => `${header}.${encode(claims)}.${signature}`,
      "an empty signature": (claims) => `${header}.${encode(claims)}.`,
      "no signature part": (claims) => `${header}.${encode(claims)}`,
      "another key under the real key id": byForeignKey({ kid }),
      "another key, with no key id": byForeignKey({}),
    }),
    ...group(`Anyone can make up a token that chooses its own algorithm: accept ${alg} alone.`, {
      "alg none": unsigned("none"),
      "alg nOnE": unsigned("nOnE"),
      "an unknown alg": unsigned("XX256", signature),
      ...publicKeyAsSecret(real),
      "HS256 with an empty secret": withSecret(UNKNOWN_KID, ""),
    }),
    ...group(`The key of another kind of token passes: verify against ${keySet} alone.`, {
      [`signed with the key of ${kind === "access" ? "challenge" : "access"} tokens`]: (claims) =>
        signJwt(otherKind, claims),
    }),
    ...group(`Anyone can make up a token that brings its own key: take keys only from the service's ${keySet}.`, {
      "its own key in jwk": byForeignKey({ kid: UNKNOWN_KID, jwk }),
      "its own key in jwk, under the real key id": byForeignKey({ kid, jwk: { ...jwk, kid } }),
      "its own key at jku": byForeignKey({ kid: UNKNOWN_KID, jku: `http://${keyHost}${keySet}` }),
      ...(kind === "access" && {
        "its own key at its issuer": fromOwnIssuer,
        "its own certificate in x5c": withCertificate,
        "its own certificate at x5u": withCertificateUrl,
      }),
    }),
    ...group("Anyone can make up a token with a new key id: refuse it when the key set has no such key.", {
      "another key under an unknown key id": byForeignKey({ kid: UNKNOWN_KID }),
    }),
  ];
}
