import { type CryptoKey, calculateJwkThumbprint, EmbeddedJWK } from "jose";
import { LRUCache } from "lru-cache";
import { Flaw, NOT_A_JWT, peekHeader, wrongAlgorithm } from "../../lib/jwt.js";
import { messageOf, quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";

const PRIVATE_MEMBERS = ["d", "p", "q", "dp", "dq", "qi", "oth", "k"];
const CACHED_HEADER_LENGTH = 2000;

export interface ProofKey {
  alg: string;
  key: CryptoKey;
  thumbprint: string;
}

interface ProofKind {
  typ: string;
  algorithms: RegExp;
  /** Names the algorithms in a reason. */
  wanted: string;
}

async function readHeader(proof: string, kind: ProofKind): Promise<ProofKey | Flaw> {
  const header = peekHeader(proof);
  if (!header) return NOT_A_JWT;
  const { typ, alg, jwk } = header;
  if (typ !== kind.typ) return new Flaw(`has the typ ${quote(typ)}, where "${kind.typ}" is required`);
  if (typeof alg !== "string" || !kind.algorithms.test(alg)) return wrongAlgorithm(alg, kind.wanted);
  if (typeof jwk !== "object" || jwk === null) return new Flaw("has no jwk in its header");
  if (PRIVATE_MEMBERS.some((member) => member in jwk)) return new Flaw("has a private key in its jwk");
  try {
    return { alg, key: await EmbeddedJWK({ alg, jwk }), thumbprint: await calculateJwkThumbprint(jwk) };
  } catch (error) {
    return new Flaw(`has a jwk that is no ${alg} public key: ${messageOf(error)}`);
  }
}

function keyReader(kind: ProofKind): (proof: string) => Promise<ProofKey | Flaw> {
  // A session sends the same header with each proof, and what it yields depends on those bytes alone.
  const keysByHeader = new LRUCache<string, ProofKey>({ max: limits.cachedEntries });
  return async (proof) => {
    const encodedHeader = proof.slice(0, Math.max(0, proof.indexOf(".")));
    const key = keysByHeader.get(encodedHeader) ?? (await readHeader(proof, kind));
    if (!(key instanceof Flaw) && encodedHeader.length <= CACHED_HEADER_LENGTH) keysByHeader.set(encodedHeader, key);
    return key;
  };
}

/** The checks on a proof's header: RFC 9449, 4.3, numbers 4, 5 and 7. */
export const proofKeyOf = keyReader({
  typ: "dpop+jwt",
  algorithms: /^(?:(?:ES|PS|RS)(?:256|384|512)|EdDSA|Ed25519)$/,
  wanted: "an asymmetric one such as ES256",
});

export const deviceKeyOf = keyReader({ typ: "device-proof+jwt", algorithms: /^ES256$/, wanted: "ES256" });
