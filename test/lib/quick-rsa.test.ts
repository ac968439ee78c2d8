import { checkPrimeSync, createPrivateKey, createPublicKey, sign, verify } from "node:crypto";
import { expect, it } from "vitest";
import { newRsaJwk } from "../../server/lib/quick-rsa.js";

const numberOf = (text: string) => BigInt(`0x${Buffer.from(text, "base64url").toString("hex")}`);

// OpenSSL signs well with a wrong dp, dq or qi too, only four times as slowly, so each is checked by its definition.
it("makes distinct keys of 2048 bits, whose every part is as RFC 8017 defines it", async () => {
  const keys = await Promise.all([1, 2, 3, 4].map(newRsaJwk));
  expect(new Set(keys.flatMap(({ p, q }) => [p, q])).size).toBe(8);
  for (const jwk of keys) {
    const [n, e, d, p, q, dp, dq, qi] = ["n", "e", "d", "p", "q", "dp", "dq", "qi"].map((name) => numberOf(jwk[name]));
    expect([checkPrimeSync(p), checkPrimeSync(q), n]).toEqual([true, true, p * q]);
    const ones = [(e * d) % (p - 1n), (e * d) % (q - 1n), (e * dp) % (p - 1n), (e * dq) % (q - 1n), (q * qi) % p];
    expect(ones).toEqual([1n, 1n, 1n, 1n, 1n]);

    const key = createPrivateKey({ key: jwk, format: "jwk" });
    expect(key.asymmetricKeyDetails).toEqual({ modulusLength: 2048, publicExponent: 65_537n });
    expect(key.export({ format: "jwk" })).toEqual(jwk);
    const text = Buffer.from("text");
    expect(verify("sha256", text, createPublicKey(key), sign("sha256", text, key))).toBe(true);
  }
});
