import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import { parseEnv } from "node:util";
import { calculateJwkThumbprint, jwtVerify } from "jose";
import { createVerificationSigner } from "stepup-kit/server";
import { expect, it } from "vitest";
import { root, run, runCli } from "../support/process.js";
import { OTHER_RSA, RSA } from "./service.js";

const pem = RSA.privateKey.export({ type: "pkcs8", format: "pem" });
const pkcs1 = RSA.privateKey.export({ type: "pkcs1", format: "pem" });
const publicPem = RSA.publicKey.export({ type: "spki", format: "pem" });
const jwk = RSA.privateKey.export({ format: "jwk" });
const padded = (number: string) => Buffer.concat([Buffer.of(0), Buffer.from(number, "base64url")]).toString("base64");
const step = { userId: "usr_1", challengeId: "cha_1", key: "kyc" };

it.each([
  ["PKCS #8", pem],
  ["PKCS #1", pkcs1],
  ["a PEM as Windows saves it", `\ufeff${pkcs1.replaceAll("\n", "\r\n")}`],
  ["a PEM with its line breaks written out", pem.replaceAll("\n", "\\r\\n")],
  ["a PEM with spaces for line breaks, in quotes", `"${pem.replaceAll("\n", " ")}"`],
  ["an indented PEM", pem.replace(/^/gm, "\t  ")],
  ["a PEM among others", `Bag Attributes\n  friendlyName: a\n${publicPem}${pem}${publicPem}`],
  [
    "a PEM after one that is commented out",
    `${OTHER_RSA.privateKey.export({ type: "pkcs8", format: "pem" }).replace(/^(?=.)/gm, "# ")}${pem}`,
  ],
  ["a JWK with null for its id", { ...jwk, kid: null }],
  ["DER in base64", RSA.privateKey.export({ type: "pkcs1", format: "der" }).toString("base64")],
  ["a JWK marked for something else", { ...jwk, alg: "PS256", use: "enc", key_ops: ["decrypt"], ext: false }],
  ["a JWK as Java writes numbers", { ...jwk, n: padded(jwk.n), p: padded(jwk.p) }],
  ["a JWK as JSON", JSON.stringify(jwk, null, 2)],
  ["a set of one key", { keys: [jwk] }],
])("%s is the same key under the same id", async (_, privateKey) => {
  const { sign, jwks } = await createVerificationSigner({ privateKey });
  const { protectedHeader } = await jwtVerify(await sign(step), RSA.publicKey);
  expect(protectedHeader).toEqual({ alg: "RS256", typ: "JWT", kid: await calculateJwkThumbprint(jwk) });
  expect(jwks.keys).toEqual([{ kty: "RSA", n: jwk.n, e: jwk.e, kid: protectedHeader.kid, alg: "RS256", use: "sig" }]);
});

it.each([
  ["is empty", " \n"],
  ["is none of those", "keys/private.pem"],
  ["is a public key", publicPem],
  ["is a public key", { keys: [RSA.publicKey.export({ format: "jwk" })] }],
  ["is a set of 2 keys", { keys: [jwk, jwk] }],
  ["lacks the member qi", { ...jwk, qi: undefined }],
  ["is cut short", pem.split("\n")[0]],
  ["is damaged", pem.replace(/\n.*\n.*\n/, "\n")],
  ["not an RSA", generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "sec1", format: "pem" })],
  ...["pkcs1", "pkcs8"].map((type) => [
    "has a passphrase",
    RSA.privateKey.export({ type, format: "pem", cipher: "aes-128-cbc", passphrase: "secret" }),
  ]),
])("the refusal of a key says %j, and does not quote it", async (cause, privateKey) => {
  const error = await createVerificationSigner({ privateKey }).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: "TypeError", message: expect.stringContaining(cause) });
  expect(error.message).not.toMatch(/[\w+/-]{20}/);
});

it("keygen prints a new key that needs no quotes in a shell or a .env file", async () => {
  const [{ code, stdout, stderr }, other] = await Promise.all([runCli(["keygen"]), runCli(["keygen"])]);
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^[A-Za-z\d+/=]+\n$/);
  expect(other.stdout).not.toBe(stdout);
  const privateKey = parseEnv(`KEY=${stdout}`).KEY;
  expect((await run("sh", ["-c", `KEY=${stdout}echo $KEY`])).stdout).toBe(stdout);
  const { n } = createPrivateKey({ key: privateKey, encoding: "base64", format: "der", type: "pkcs8" }).export({
    format: "jwk",
  });
  expect((await createVerificationSigner({ privateKey })).jwks.keys[0].n).toBe(n);
});

it("an unset variable earns one warning, and leaving the key out earns none", async () => {
  const script = `(async () => {
    const { createVerificationSigner } = require("./dist/server/index.cjs");
    await createVerificationSigner({ kid: "a" });
    console.error("then");
    for (const privateKey of [undefined, undefined]) await createVerificationSigner({ privateKey });
  })()`;
  const { stderr } = await run(process.execPath, ["--input-type=commonjs", "--eval", script], { cwd: root });
  expect(stderr).toMatch(/^then\nstepup-kit: privateKey is undefined.*keygen.*\n$/);
});
