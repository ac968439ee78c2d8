// Each call is one that a JavaScript caller could make, and that the compiler would have refused.
import { generateKeyPairSync } from "node:crypto";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { createVerificationSigner, createVerifier, loadConfig, startServer } from "stepup-kit/server";
import { describe, expect, it, onTestFinished } from "vitest";
import { accessKey, accessToken, challengeToken, NOW, openService, RSA, verdict } from "./service.js";

const once = { spend: () => true };
const NO_SCOPES = [
  undefined,
  null,
  "",
  " ",
  "pay read",
  'pay"',
  "pay\n",
  ["pay"],
  { scope: "pay" },
  0,
  true,
  () => "pay",
];

describe("the verifier", () => {
  const baseUrl = "http://127.0.0.1:1";

  it.each([
    [undefined, /options must be an object/],
    [baseUrl, /options must be an object, .* not a string/],
    [{}, /baseUrl must be a string/],
    ...["localhost:4020", "/id", "http://a:b@127.0.0.1", "http://127.0.0.1/?a", "ws://127.0.0.1/"].map((url) => [
      { baseUrl: url },
      /baseUrl must be an http/,
    ]),
    ...["", null, [], [undefined], ["a", ""], /id/].map((issuer) => [{ baseUrl, issuer }, /issuer must/]),
    ...["", undefined, null, [], ["a", ""], /id/].map((audience) => [{ baseUrl, audience }, /audience must/]),
    ...["audiences", "aud", "once", "issuers", "isseur"].map((name) => [{ baseUrl, [name]: "a" }, `have "${name}"`]),
    [{ baseUrl, now: Date.now() }, /now must be a function/],
    [{ baseUrl, fetch: {} }, /fetch must be a function/],
  ])("is not made from wrong options: %#", (options, message) => {
    expect(() => createVerifier(options)).toThrow(message);
  });

  it("sets no guard up from wrong arguments", () => {
    const { requireScope } = createVerifier({ baseUrl });
    for (const scope of NO_SCOPES) expect(() => requireScope(scope)).toThrow(/^scope must be the name of one scope/);
    for (const options of ["read", null, true, [], once, { scope: "read" }, Promise.resolve({ once })]) {
      expect(() => requireScope("pay", options)).toThrow(/^requireScope's options/);
    }
    for (const store of [undefined, null, true, new Set(), once.spend, { spend: true }]) {
      expect(() => requireScope("pay", { once: store })).toThrow(/^once.spend must be a function/);
    }
    expect(() => requireScope("pay", undefined, { once })).toThrow(/more arguments/);
    expect(() => requireScope("pay", 60, { once })).toThrow(/more arguments/);
  });

  it("verifies nothing with wrong arguments", async () => {
    const { verifyAccessToken, verifyChallengeToken, verifyHook } = await openService();
    const token = accessToken({ scope: "" });
    const wrongOptions = ["pay", ["pay"], null, 0, { scopes: ["pay"] }, { once }, new Map([["scope", "pay"]])];
    for (const check of [
      ...[...wrongOptions, ...NO_SCOPES.map((scope) => ({ scope }))].map(
        (each) => () => verifyAccessToken(token, each),
      ),
      () => verifyAccessToken(token, { requiredScope: "pay" }),
      () => verifyAccessToken(token, { scope: "pay", Once: once }),
      () => verifyAccessToken(token, { scope: "pay", audience: "shop" }),
      () => verifyAccessToken(token, undefined, { scope: "pay" }),
      () => verifyChallengeToken(challengeToken(), { scope: "other" }),
      () => verifyHook({ scope_requested: "pay" }, {}),
      () => verifyHook("{}"),
      () => verifyHook("{}", "rsassa-pss-sha256=AAAA"),
      () => verifyHook("{}", {}, { maxAge: 60 }),
    ]) {
      await expect(check()).rejects.toThrow(TypeError);
    }
  });

  it("still serves as the callback of map", async () => {
    const { requireScope, verifyAccessToken, verifyChallengeToken } = await openService();
    expect(await Promise.all([accessToken()].map(verifyAccessToken))).toMatchObject([{ sub: "usr_1" }]);
    expect(["pay", "read"].map(requireScope)).toEqual([expect.any(Function), expect.any(Function)]);
    expect(await Promise.all([challengeToken()].map(verifyChallengeToken))).toMatchObject([{ sub: "usr_1" }]);
  });

  it("takes wider objects, a clock that gives a Date, a token as bytes and a bare mock of fetch", async () => {
    const fetch = async () => ({ status: 200, json: async () => ({ keys: [accessKey.jwk] }) });
    const { verifyAccessToken } = await openService({ port: 80, issuers: [], now: () => new Date(NOW * 1000), fetch });
    const grant = { scope: "pay", expiresAt: NOW };
    expect(await verdict(verifyAccessToken(Buffer.from(accessToken()), grant))).toBe("ok");
    expect(await verdict(verifyAccessToken(accessToken({ scope: "" }), grant))).toMatch(/^403/);
    expect(await verdict(verifyAccessToken(accessToken({ exp: NOW - 60 })))).toMatch(/^401/);
  });

  it.each([Number.NaN, undefined, null, "soon", NOW, new Date(Number.NaN)])(
    "accepts no expired token by a clock that says %s",
    async (time) => {
      const { verifyAccessToken, verifyChallengeToken } = await openService({ now: () => time });
      const expired = { exp: NOW - 60 };
      expect(await verdict(verifyAccessToken(accessToken(expired)))).toMatch(/^TypeError .*Unix milliseconds/);
      expect(await verdict(verifyChallengeToken(challengeToken(expired)))).toMatch(/^TypeError .*Unix milliseconds/);
    },
  );
});

describe("the signer", () => {
  const privateKey = RSA.privateKey.export({ type: "pkcs8", format: "pem" });
  const jwk = RSA.privateKey.export({ format: "jwk" });
  const step = { userId: "usr_1", challengeId: "cha_1", key: "kyc" };

  it.each([
    [privateKey, /must be an object, .* not a string\.$/],
    [{ private_key: privateKey }, /cannot have "private_key"/],
    ...["", null, "key.pem", RSA.publicKey.export({ format: "jwk" })].map((key) => [
      { privateKey: key },
      /JWK object or/,
    ]),
    [{ privateKey: generateKeyPairSync("ed25519").privateKey.export({ format: "jwk" }) }, /RSA private key, for RS256/],
    [
      { privateKey: generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({ format: "jwk" }) },
      /of 1024/,
    ],
    [{ privateKey, kid: 7 }, /kid must be a string/],
    [{ privateKey, now: 7 }, /now must be a function/],
  ])("is not made from wrong options: %#", async (options, message) => {
    await expect(createVerificationSigner(options)).rejects.toThrow(message);
  });

  it("signs nothing with wrong arguments", async () => {
    const { sign } = await createVerificationSigner({ privateKey });
    for (const args of [
      [],
      ["usr_1", "cha_1", "kyc"],
      [{ sub: "usr_1", challenge_id: "cha_1", current_step: "kyc" }],
      ...Object.keys(step).map((name) => [{ ...step, [name]: undefined }]),
      [{ ...step, status: "failed" }],
      [step, { status: "failed" }],
      [{ ...step, claims: { status: "failed" } }],
      [step, { claim: { status: "failed" } }],
      [step, { claims: "failed" }],
      [step, {}, { status: "failed" }],
    ]) {
      await expect(sign(...args)).rejects.toThrow(TypeError);
    }
    const stopped = await createVerificationSigner({ privateKey, now: () => Number.NaN });
    await expect(stopped.sign(step)).rejects.toThrow(/Unix milliseconds/);
  });

  it("takes wider objects and null for a default, and signs nothing more for it", async () => {
    const { sign } = await createVerificationSigner({ privateKey, kid: null, baseUrl: "a" });
    const token = await sign({ ...step, note: "a", status: "completed" }, { claims: null, reviewer: "b" });
    expect(Object.keys(decodeJwt(token))).toEqual(["sub", "challenge_id", "key", "status", "jti", "iat", "nbf", "exp"]);
    const failed = { ...step, status: "failed", claims: { status: "failed" } };
    expect(decodeJwt(await sign(failed, failed)).status).toBe("failed");
  });

  it("reads a key as an environment variable holds it, and names it as told", async () => {
    const kidOf = async (options: object) =>
      decodeProtectedHeader(await (await createVerificationSigner(options)).sign(step)).kid;
    expect(await kidOf({ privateKey: privateKey.replaceAll("\n", "\\n") })).toBe(await kidOf({ privateKey: jwk }));
    expect(await kidOf({ privateKey: { ...jwk, kid: "own" } })).toBe("own");
    expect(await kidOf({ privateKey: { ...jwk, kid: "own" }, kid: "chosen" })).toBe("chosen");
    expect(await kidOf({ privateKey, kid: "" })).toBe("");
    const { sign } = await createVerificationSigner({ privateKey, now: () => NOW * 1000 });
    expect(await Promise.all([step, step].map(sign))).toHaveLength(2);
    expect(decodeJwt(await sign(step))).toMatchObject({ iat: NOW, nbf: NOW, exp: NOW + 300, status: "completed" });
  });
});

it.each([
  ["stub.yaml", /options must be an object/],
  [null, /options must be an object/],
  ...["control_token", "CONTROL-TOKEN", "controllToken"].map((name) => [{ [name]: "a" }, `cannot have "${name}"`]),
  [{ config: "stub.yaml" }, /config must be an object; loadConfig reads a file/],
  [{ config: Promise.resolve({}) }, /config must be an object/],
  [{ host: null }, /host must be a string/],
  ...[Number.NaN, "http", "", -1, 1.5, 65_536].map((port) => [{ port }, /port must be a number from 0 to 65535/]),
  ...[true, { cert: undefined, key: undefined }, { cert: "", key: "" }].map((tls) => [{ tls }, /tls must be/]),
  [{ store: {} }, /store must be a string/],
  [{ log: true }, /log must be a function/],
])("no server starts from wrong options: %#", async (options, message) => {
  await expect(startServer(options)).rejects.toThrow(message);
});

it("a server starts from a wider object, with null for a default", async () => {
  const publicUrl = new URL("http://stub.test");
  const server = await startServer({ name: "a", config: null, port: null, tls: false, log: null, publicUrl });
  onTestFinished(() => server.close());
  expect((await fetch(`${server.url}/.well-known/jwks.json`)).status).toBe(200);
});

it.each([undefined, 0, { users: [] }])("loadConfig(%j) says that it wants a path", (file) => {
  expect(() => loadConfig(file)).toThrow(/^file must be a path/);
});
