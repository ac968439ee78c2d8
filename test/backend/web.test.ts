import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { createVerificationSigner } from "stepup-kit/server";
import { afterEach, describe, expect, it, vi } from "vitest";
import { accessKey, accessToken, challengeToken, keyOf, openService, pss, verdict } from "./service.js";

const URL = "http://app.test/";
const BODY = '{"user_id":"usr_1"}';
const bearing = (token: string) =>
  new Request(URL, { method: "POST", body: "kept", headers: { Authorization: `Bearer ${token}` } });

function hookCall(body: BodyInit | null = BODY, signature = pss(BODY, accessKey)) {
  const headers = { "X-Webhook-Signature": signature.toString("base64"), "X-Webhook-Signature-Key-Id": accessKey.kid };
  return new Request(URL, { method: "POST", body, headers, duplex: "half" });
}

async function answerTo(check: Promise<unknown>) {
  const response: Response = await check.catch((error) => error.toResponse());
  expect(response.headers.get("Content-Type")).toBe("application/json");
  return [response.status, response.headers.get("WWW-Authenticate"), await response.json()];
}

afterEach(() => void vi.restoreAllMocks());

describe("verifyRequest", () => {
  it("gives the claims, spends the grant, and leaves the body to the route", async () => {
    const { verifyRequest } = await openService();
    const request = bearing(accessToken({ jti: "j1" }));
    const spend = vi.fn(() => true);
    expect(await verifyRequest(request, { scope: "pay", once: { spend } })).toMatchObject({ sub: "usr_1" });
    expect([spend.mock.calls, await request.text()]).toEqual([[["v1 pay j1", 120]], "kept"]);
  });

  it("rejects with an error that is its own response", async () => {
    const { verifyRequest } = await openService();
    expect(await answerTo(verifyRequest(new Request(URL)))).toEqual([
      401,
      'Bearer realm="api"',
      { code: "unauthorized", type: "unauthorized", message: "There is no access token" },
    ]);
    expect(await answerTo(verifyRequest(bearing(accessToken()), { scope: "close" }))).toEqual([
      403,
      'Bearer error="insufficient_scope", scope="close"',
      { code: "insufficient_scope", type: "forbidden", message: "The access token lacks the scope close" },
    ]);
  });

  it("tells the log, and not the caller, why it answers 500", async () => {
    const log = vi.spyOn(console, "error").mockImplementation(() => {});
    const once = { spend: () => Promise.reject(new Error("no route to redis.internal")) };
    const answer = await answerTo((await openService()).verifyRequest(bearing(accessToken()), { scope: "pay", once }));
    expect(answer).toEqual([500, null, { code: "internal", type: "internal", message: "The check could not be made" }]);
    expect(String(log.mock.calls)).toContain("redis.internal");
  });

  it("verifies nothing with wrong arguments", async () => {
    const { verifyRequest } = await openService();
    const request = bearing(accessToken());
    for (const other of [undefined, accessToken(), request.headers, { headers: Object.fromEntries(request.headers) }]) {
      expect(await verdict(verifyRequest(other))).toMatch(/^TypeError .*needs a web Request/);
    }
    for (const rest of [["close"], [null], [{ scope: undefined }], [{ scopes: ["close"] }], [{}, { scope: "close" }]]) {
      expect(await verdict(verifyRequest(request, ...rest))).toMatch(/^TypeError /);
    }
    for (const name of ["singleUse", "scopes", "aud", "issuer"]) {
      expect(await verdict(verifyRequest(request, { scope: "pay", [name]: "a" }))).toContain(`cannot have "${name}"`);
    }
  });
});

describe("verifyHook with a Request", () => {
  it("gives the body parsed, if it is the signed one and nothing has read it", async () => {
    const { verifyHook } = await openService();
    const request = hookCall();
    expect(await verifyHook(request)).toEqual({ user_id: "usr_1" });
    expect(await verdict(verifyHook(request))).toMatch(/^TypeError .*body unread/);
    expect(await verdict(verifyHook(hookCall(`${BODY} `)))).toMatch(/^401 .*does not match/);
    expect(await verdict(verifyHook(hookCall(null)))).toMatch(/^401 .*no body$/);
  });

  it("stops reading a body that is too long, or that breaks off", async () => {
    const { verifyHook } = await openService();
    const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(65_536)) });
    const broken = new ReadableStream({ pull: (stream) => stream.error(new Error("aborted")) });
    expect(await verdict(verifyHook(hookCall(endless)))).toMatch(/^401 .*longer than 1 MB/);
    expect(await verdict(verifyHook(hookCall(broken)))).toMatch(/^401 .*did not arrive/);
  });

  it.each([2048, 2049, 2055])("takes every salt, and no changed bit, from a key of %i bits", async (modulusLength) => {
    const { service, verifyHook } = await openService();
    const key = keyOf(accessKey.kid, generateKeyPairSync("rsa", { modulusLength, publicExponent: 3 }));
    service.keys = [key.jwk];
    const longest = Math.ceil((key.privateKey.asymmetricKeyDetails.modulusLength - 1) / 8) - 34;
    const property = fc.asyncProperty(fc.nat(longest), fc.nat(2047), async (salt, bit) => {
      const signature = pss(BODY, key, salt);
      expect(await verdict(verifyHook(hookCall(BODY, signature)))).toBe("ok");
      signature[bit >> 3] ^= 1 << (bit & 7);
      expect(await verdict(verifyHook(hookCall(BODY, signature)))).toMatch(/^401 /);
    });
    await fc.assert(property, { seed: 1, numRuns: 30, examples: [0, longest].map((salt) => [salt, 0]) });
  });
});

it.each([
  ["shop", "shop", /^ok/],
  ["shop", ["mail", "shop"], /^ok/],
  [["admin", "shop"], "shop", /^ok/],
  ["shop", undefined, /^401 .*its aud is nothing, not "shop"/],
  ["shop", [], /^401 .*its aud is empty/],
  ["shop", [["shop"]], /^401 /],
  [["admin", "shop"], "shopping", /^401 .*its aud is "shopping", not "admin" or "shop"/],
])("with the audience %j, an access token for %j gives %s", async (audience, aud, expected) => {
  const { verifyRequest, verifyChallengeToken } = await openService({ audience });
  expect(await verdict(verifyRequest(bearing(accessToken({ aud }))))).toMatch(expected);
  expect(await verdict(verifyChallengeToken(challengeToken()))).toBe("ok");
});

it.each(["importKey", "verify"])("a runtime whose %s fails gives 500 until it works again", async (method) => {
  const { verifyAccessToken, verifyChallengeToken, verifyHook } = await openService();
  const checks = () => [
    verifyAccessToken(accessToken()),
    verifyChallengeToken(challengeToken()),
    verifyHook(hookCall()),
  ];
  const broken = vi.spyOn(crypto.subtle, method).mockRejectedValue(new DOMException("not here", "OperationError"));
  expect(await Promise.all(checks().map(verdict))).toEqual(Array(3).fill(expect.stringMatching(/^500 .*not here/)));
  broken.mockRestore();
  expect(await Promise.all(checks().map(verdict))).toEqual(["ok", "ok", "ok"]);
});

it("a header nested too deeply to copy is the sender's fault", async () => {
  const deep = "[".repeat(5000) + "]".repeat(5000);
  for (const header of [`{"alg":"RS256","kid":"${accessKey.kid}","a":${deep}}`, `{"alg":"RS256","kid":${deep}}`]) {
    const token = accessToken().replace(/^[^.]+/, Buffer.from(header).toString("base64url"));
    expect(await verdict((await openService()).verifyAccessToken(token))).toMatch(/^401 /);
  }
});

it("requireScope and serveJwks throw, and say what to use, where they cannot serve", async () => {
  const guard = (await openService()).requireScope("pay");
  const { serveJwks } = await createVerificationSigner({ privateKey: accessKey.privateKey.export({ format: "jwk" }) });
  const request = bearing(accessToken());
  const next = vi.fn();
  // As Next, Koa, Lambda and a wrapper would call them.
  for (const args of [[request, {}], [{ headers: {} }, next], [{ headers: {} }, {}], [request, {}, next], []]) {
    expect(() => guard(...args)).toThrow(/use verifier\.verifyRequest/);
    expect(() => serveJwks(...args)).toThrow(/Response\.json\(signer\.jwks\)/);
  }
  // As Fastify calls an onSend and an onResponse hook.
  const reply = { code: next, header: next, send: next };
  expect(() => guard({ headers: {} }, reply, "payload", next)).toThrow(/preHandler/);
  expect(() => guard({ headers: {} }, { ...reply, sent: true }, next)).toThrow(/preHandler/);
  expect(next).not.toHaveBeenCalled();
  expect(String(await new Promise((resolve) => guard({ headers: {} }, {}, resolve)))).toMatch(/verifyRequest/);
});
