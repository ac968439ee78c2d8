// For the stub's own keys only. OpenSSL 3.0 makes an RSA key by the FIPS method, on one thread. Two of its random
// primes, found side by side, cost less than half of that, and the rest is the arithmetic of RFC 8017, section 3.
import { generatePrime } from "node:crypto";
import type { JWK } from "jose";

const E = 65_537n;
/** OpenSSL sets the top two bits of a prime, so the product has all of twice as many. */
const PRIME_BITS = 1024;

async function newPrime(): Promise<bigint> {
  const prime = await new Promise<bigint>((resolve, reject) =>
    generatePrime(PRIME_BITS, { bigint: true }, (error, made) => (error ? reject(error) : resolve(made))),
  );
  return (prime - 1n) % E === 0n ? newPrime() : prime;
}

/** By the extended Euclidean algorithm. */
function inverse(value: bigint, modulus: bigint): bigint {
  let [remainder, nextRemainder, factor, nextFactor] = [modulus, value, 0n, 1n];
  while (nextRemainder > 0n) {
    const quotient = remainder / nextRemainder;
    [remainder, nextRemainder] = [nextRemainder, remainder - quotient * nextRemainder];
    [factor, nextFactor] = [nextFactor, factor - quotient * nextFactor];
  }
  return (factor + modulus) % modulus;
}

function encode(value: bigint): string {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex").toString("base64url");
}

/** A private key of 2048 bits. */
export async function newRsaJwk(): Promise<JWK> {
  const [p, q] = await Promise.all([newPrime(), newPrime()]);
  const d = inverse(E, (p - 1n) * (q - 1n));
  const numbers = { n: p * q, e: E, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  return { kty: "RSA", ...Object.fromEntries(Object.entries(numbers).map(([name, value]) => [name, encode(value)])) };
}
