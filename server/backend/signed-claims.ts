import type { JWTPayload, ProtectedHeaderParameters } from "jose";
import { decodeProtectedHeader } from "jose/decode/protected_header";
import { JOSEError, JWSSignatureVerificationFailed } from "jose/errors";
import { jwtVerify } from "jose/jwt/verify";
import { fromBase64, isBytes } from "../lib/bytes.js";
import { quote } from "../lib/text.js";
import type { KeySet, WantedKey } from "./key-set.js";
import { Invalid } from "./verification-error.js";

const LEEWAY_SECONDS = 5;

type TokenKind = Required<Omit<WantedKey, "kid">>;
export const ACCESS_TOKEN: TokenKind = { kty: "RSA", algorithms: ["RS256"] };
export const CHALLENGE_TOKEN: TokenKind = { kty: "OKP", algorithms: ["EdDSA", "Ed25519"] };

/** All tokens of one key have the same header, so it is decoded once. */
let latest: { encoded: string; header: ProtectedHeaderParameters } | undefined;

function headerOf(token: string): ProtectedHeaderParameters {
  const encoded = token.slice(0, token.indexOf(".") + 1);
  try {
    if (latest?.encoded !== encoded) latest = { encoded, header: decodeProtectedHeader(token) };
    return latest.header;
  } catch (cause) {
    throw new Invalid("it is not a well-formed JWT", { cause });
  }
}

/** Checks the signature, and the token's times against `time`, in Unix milliseconds. */
export async function signedClaims(
  given: unknown,
  keys: KeySet,
  { kty, algorithms }: TokenKind,
  time: number,
): Promise<JWTPayload> {
  const token = isBytes(given) ? new TextDecoder().decode(given) : given;
  if (typeof token !== "string") throw new Invalid("it must be a string");
  // jose could call back for the key, but it then copies the header, and one nested deeply enough overflows the stack.
  const { alg = "", kid } = headerOf(token);
  if (!algorithms.includes(alg)) throw new Invalid(`its "alg" is ${quote(alg)}, not ${algorithms.join(" or ")}`);
  const key = await keys.find({ kty, algorithms, kid });
  try {
    const options = { algorithms, currentDate: new Date(time), clockTolerance: LEEWAY_SECONDS };
    return (await jwtVerify(token, await key.importFor(alg), options)).payload;
  } catch (error) {
    if (!(error instanceof JOSEError)) throw error;
    // jose reports a WebCrypto that throws as a bad signature. Only one of the wrong length gives it a reason to.
    const threw = error instanceof JWSSignatureVerificationFailed && error.cause !== undefined;
    if (threw && fromBase64(token.slice(token.lastIndexOf("."))).length === key.signatureBytes) throw error.cause;
    throw new Invalid(error.message, { cause: error });
  }
}
