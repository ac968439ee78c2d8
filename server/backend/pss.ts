// RSASSA-PSS with SHA-256 and a salt of any length. WebCrypto has to be told the length, so it is read from the
// signature first (RFC 8017, section 9.1.2). The verdict is WebCrypto's alone: a wrong reading can only refuse.
import type { JWK } from "jose";
import { concat, fromBase64, toBigInt } from "../lib/bytes.js";
import { modulusBits } from "../lib/rsa-key.js";
import type { PublishedKey } from "./published-key.js";

const HASH_BYTES = 32;

function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let power = 1n;
  for (const bit of exponent.toString(2)) power = (power * power * (bit === "1" ? base : 1n)) % modulus;
  return power;
}

/** RFC 8017, appendix B.2.1. */
async function mgf1(seed: bigint, length: number): Promise<bigint> {
  const bytes = Array.from({ length: HASH_BYTES }, (_, at) => Number((seed >> BigInt(8 * at)) & 0xffn)).reverse();
  const blocks = Array.from({ length: Math.ceil(length / HASH_BYTES) }, async (_, counter) => {
    return new Uint8Array(await crypto.subtle.digest("SHA-256", concat([bytes, [0, 0, counter >> 8, counter & 0xff]])));
  });
  return toBigInt(concat(await Promise.all(blocks)).subarray(0, length));
}

/** The encoded message is a masked block, a hash and 0xbc. Unmasked, the block is zeros, a one and the salt. */
async function saltLengthOf(signature: Uint8Array, jwk: JWK): Promise<number | undefined> {
  const [modulus = 1n, exponent = 1n] = [jwk.n, jwk.e].map((number = "") => toBigInt(fromBase64(number)));
  const encoded = modPow(toBigInt(signature), exponent, modulus);
  if ((encoded & 0xffn) !== 0xbcn) return undefined;
  const blockBits = modulusBits(jwk) - 1 - 8 * (HASH_BYTES + 1);
  const mask = await mgf1(encoded >> 8n, Math.ceil(blockBits / 8));
  const block = BigInt.asUintN(blockBits, (encoded >> BigInt(8 * (HASH_BYTES + 1))) ^ mask);
  const saltLength = (block.toString(2).length - 1) / 8;
  return Number.isInteger(saltLength) ? saltLength : undefined;
}

export async function verifiesPss(
  key: PublishedKey,
  signature: Uint8Array<ArrayBuffer>,
  body: BufferSource,
): Promise<boolean> {
  const saltLength = signature.length > key.signatureBytes ? undefined : await saltLengthOf(signature, key.jwk);
  if (saltLength === undefined) return false;
  // Some signers leave out a leading zero, which not every runtime forgives.
  const whole = concat([new Uint8Array(key.signatureBytes - signature.length), signature]);
  return crypto.subtle.verify({ name: "RSA-PSS", saltLength }, await key.importFor("PS256"), whole, body);
}
