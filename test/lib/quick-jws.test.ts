import { generateKeyPairSync, sign } from "node:crypto";
import fc from "fast-check";
import { compactVerify, importJWK } from "jose";
import { expect, it } from "vitest";
import { verifiesQuickly } from "../../server/lib/quick-jws.js";

const signers = await Promise.all(
  [
    { alg: "RS256", ...generateKeyPairSync("rsa", { modulusLength: 2048 }) },
    { alg: "RS256", ...generateKeyPairSync("rsa", { modulusLength: 1024 }) },
    { alg: "ES256", ...generateKeyPairSync("ec", { namedCurve: "P-256" }) },
    { alg: "ES256", ...generateKeyPairSync("ec", { namedCurve: "P-256" }), limits: { key_ops: [] } },
  ].map(async (signer) => ({
    ...signer,
    key: await importJWK({ ...signer.publicKey.export({ format: "jwk" }), ...signer.limits }, signer.alg),
  })),
);

const splice = fc.option(fc.tuple(fc.nat(), fc.constantFrom("A", "B", "=", " ", "+", ".", "é", ""), fc.nat(1)), {
  freq: 2,
});

function applySplice(text: string, change: [number, string, number] | null) {
  if (!change) return text;
  // Half of them at the very end, where base64 decoders differ most.
  const at = change[0] % 2 ? text.length - change[2] : change[0] % text.length;
  return text.slice(0, at) + change[1] + text.slice(at + change[2]);
}

it("the quick check accepts no token that jose refuses", async () => {
  const headers = fc.constantFrom(
    {},
    {},
    {},
    { alg: "none" },
    { alg: "PS256" },
    { crit: ["x"], x: 1 },
    { crit: null },
    { b64: false },
    { notUtf8: "\xff" },
  );
  let accepted = 0;
  const agrees = fc.asyncProperty(
    fc.constantFrom(...signers),
    headers,
    fc.dictionary(fc.string(), fc.string({ unit: "grapheme" })),
    splice,
    splice,
    async ({ alg, privateKey, key }, header, claims, beforeSigning, afterSigning) => {
      const parts = [{ alg, ...header }, claims].map((part) =>
        Buffer.from(JSON.stringify(part), part.notUtf8 ? "latin1" : "utf8").toString("base64url"),
      );
      const signed = applySplice(parts.join("."), beforeSigning);
      const signature = sign("sha256", Buffer.from(signed), { key: privateKey, dsaEncoding: "ieee-p1363" });
      const token = applySplice(`${signed}.${signature.toString("base64url")}`, afterSigning);
      if (!(await verifiesQuickly(token, key, alg))) return;
      await compactVerify(token, key, { algorithms: [alg] });
      accepted += 1;
    },
  );
  await fc.assert(agrees, { seed: 7515, numRuns: 3000 });
  expect(accepted).toBeGreaterThan(200);
});
