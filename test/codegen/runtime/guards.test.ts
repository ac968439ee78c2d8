import { X509Certificate } from "node:crypto";
import { createServer, request } from "node:https";
import express from "express";
import { generate } from "selfsigned";
import { startStub } from "stepup-kit/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { operations } from "../../../generated/operations.js";
import { answer, done, load, object, serve, specOf, string } from "../support.js";

const responses = { ...done, 401: answer(object({ detail: string }, ["detail"])) };
const api = await load(
  specOf(
    {
      "get /me": { operationId: "me", security: [{ token: [] }], responses },
      "get /optional": { operationId: "optional", security: [{ token: [] }, {}] },
      "get /either": { operationId: "either", security: [{ basic: [] }, { key: [] }] },
      "get /odd": { operationId: "odd", security: [{ toString: [] }] },
      "get /peer": { operationId: "peer", security: [{ peer: [] }] },
    },
    {
      securitySchemes: {
        token: { type: "http", scheme: "bearer" },
        basic: { type: "http", scheme: "basic" },
        key: { type: "apiKey", in: "cookie", name: "key" },
        toString: { type: "http", scheme: "bearer" },
        peer: { type: "mutualTLS" },
      },
    },
  ),
);
const bearer = { headers: { authorization: "Bearer t" } };
const guarded = (token, options = {}) => serve(api, { security: { token }, onFault: undefined, ...options });
function warnings() {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  return warn.mock.calls;
}

test.each([
  ["false", () => false],
  ["null", () => null],
  ["undefined", async () => undefined],
  ["0", () => 0],
  ["an empty string", () => ""],
  ["what indexOf gives for no match", () => -1],
  ["a verifier's verdict", () => ({ valid: false, reason: "expired" })],
  ["a parser's verdict", () => ({ success: false })],
  ["another framework's answer", () => ({ statusCode: 403, message: "No." })],
  ["no rows", async () => []],
  ["what an object has under constructor", () => ({}).constructor],
  ["what an object has under __proto__", () => Object.getPrototypeOf({})],
  ["the response", (_, { res }) => res.status(401)],
  ["the Response of a failed lookup", () => new Response("secret", { status: 404 })],
])("an authenticator that returns %s refuses with a challenge", async (_, token) => {
  warnings();
  const { url, send, seen } = await guarded(token);
  for (const [path, method] of [
    ["/me", "GET"],
    ["/optional", "GET"],
    ["/me", "HEAD"],
  ]) {
    const { status, headers } = await fetch(url + path, { ...bearer, method });
    expect([status, headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
  }
  expect((await send("/me", bearer)).body.code).toBe("invalid_credential");
  expect(seen).toEqual([]);
});

test.each([
  [0, "returned 0,"],
  [[], "returned [],"],
  [{ valid: false, secret: "s3" }, "returned an object with valid: false,"],
])("the developer is told once why %j refuses, and the caller is not", async (result, why) => {
  const told = warnings();
  const { send, faults } = await serve(api, { security: { token: () => result } });
  const plain = await (await serve(api, { security: { token: () => undefined } })).send("/me", bearer);
  for (const _ of [1, 2]) expect((await send("/me", bearer)).body).toEqual(plain.body);
  expect(told).toEqual([[expect.stringContaining(why)]]);
  expect(faults[1].cause).toBe(told[0][0]);
  expect(faults[1].cause).not.toContain("s3");
});

test.each([
  ["at once", (_, proceed) => void proceed()],
  ["later", (_, proceed) => void setImmediate(proceed)],
])("an around that proceeds %s and returns nothing has the handler's answer sent", async (_, around) => {
  const { send, seen } = await guarded((token) => token === "t", { around });
  expect([(await send("/me", bearer)).status, (await send("/me")).status, seen.length]).toEqual([204, 401, 1]);
});

test.each([
  ["returns nothing", ({ res }, proceed) => void proceed().then(() => res.status(202).end())],
  ["resolves to nothing", ({ res }, proceed) => proceed().then(() => void setTimeout(() => res.status(202).end(), 5))],
])("an around that %s may still answer by itself after the handler", async (_, around) => {
  expect((await (await guarded(() => true, { around })).send("/me", bearer)).status).toBe(202);
});

test.each([true, 7, "ada", ["read"], { status: "active" }, { status: 200 }, { refused: false }])(
  "the principal %j reaches the handler",
  async (principal) => {
    const { send, seen } = await guarded(() => principal);
    await send("/me", bearer);
    expect(seen[0].credentials).toEqual({ token: principal });
  },
);

test.each([
  [{ status: 401, body: { detail: "Expired." } }, 401, { detail: "Expired." }, "Bearer"],
  [{ status: 401, body: { detail: "" }, headers: { "www-authenticate": "Own" } }, 401, { detail: "" }, "Own"],
  [{ status: 403, body: { why: "scope" } }, 403, { why: "scope" }, null],
  [{ status: 403 }, 403, { code: "forbidden", message: "Forbidden." }, null],
  [api.undeclared(429, { wait: 1 }), 429, { wait: 1 }, null],
])("an authenticator's own answer is sent: %j", async (own, status, body, challenge) => {
  const { send, seen } = await guarded(() => own);
  const sent = await send("/me", bearer);
  expect([sent.status, sent.body, sent.headers.get("www-authenticate")]).toEqual([status, body, challenge]);
  expect([(await send("/optional", bearer)).status, seen]).toEqual([status, []]);
});

test("an authenticator's redirect is sent, and opens nothing", async () => {
  const { url, seen } = await guarded(() => ({ status: 302, headers: { location: "/login" } }));
  const { status, headers } = await fetch(`${url}/me`, { ...bearer, redirect: "manual" });
  expect([status, headers.get("location"), seen]).toEqual([302, "/login", []]);
});

test.each([
  ["a returned Error", () => new Error("no")],
  ["a refusal with a status for a code", () => ({ refused: 401, reason: "" })],
  ["a refusal with a misspelt constant", () => ({ refused: undefined, reason: "" })],
  ["a declared status with the wrong body", () => ({ status: 401, body: { detail: 1 } })],
  ["no function", true],
])("%s is a 500, and opens nothing", async (_, token) => {
  const { send, seen } = await serve(api, { security: { token } });
  expect([(await send("/me", bearer)).status, seen]).toEqual([500, []]);
});

test("a scheme named like a member of Object still needs its authenticator", async () => {
  const { send, seen } = await serve(api, { security: {} });
  expect([(await send("/odd", bearer)).status, seen]).toEqual([500, []]);
});

test("an authenticator or a hook that has answered by itself ends the call", async () => {
  const deny = (res) => void res.status(403).end();
  const servers = [
    await guarded((_, { res }) => deny(res) ?? "someone"),
    await guarded(() => true, { around: ({ res }) => deny(res) }),
  ];
  for (const { send, seen } of servers) expect([(await send("/me", bearer)).status, seen]).toEqual([403, []]);
});

test("onFault is told a wrong credential from a missing one, and may leave the answer to the default", async () => {
  const onFault = vi.fn();
  const { send } = await serve(api, { security: { basic: () => false, key: () => false }, onFault });
  for (const headers of [{}, { cookie: "key=k" }]) {
    const sent = await send("/either", { headers });
    expect([sent.status, sent.headers.get("www-authenticate")]).toEqual([401, 'Basic realm="api", ApiKey']);
  }
  expect(onFault.mock.calls.map(([{ kind, scheme, rejected }]) => [kind, scheme, rejected])).toEqual([
    ["missing_credential", "basic", undefined],
    ["missing_credential", "key", true],
  ]);
});

test("mutual TLS admits only a certificate that the server has verified", async () => {
  const [server, peer, stranger] = await Promise.all(
    ["localhost", "peer", "stranger"].map((value) =>
      generate([{ name: "commonName", value }], {
        keyType: "ec",
        algorithm: "sha256",
        extensions: [{ name: "basicConstraints", cA: true }],
      }),
    ),
  );
  const app = express();
  const { send, seen } = await serve(api, { security: { peer: (pem) => new X509Certificate(pem).subject } }, app);
  const tls = { key: server.private, cert: server.cert, ca: peer.cert, requestCert: true, rejectUnauthorized: false };
  const https = createServer(tls, app);
  await new Promise((resolve) => https.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void https.close());
  const statusAs = (who) =>
    new Promise((resolve, reject) => {
      const target = { host: "127.0.0.1", port: https.address().port, servername: "localhost", path: "/peer" };
      request({ ...target, agent: false, ca: server.cert, key: who?.private, cert: who?.cert })
        .on("response", (response) => resolve(response.resume().statusCode))
        .on("error", reject)
        .end();
    });
  expect([await statusAs(peer), await statusAs(stranger), await statusAs(undefined)]).toEqual([204, 401, 401]);
  expect([(await send("/peer")).status, seen.map(({ credentials }) => credentials)]).toEqual([
    401,
    [{ peer: "CN=peer" }],
  ]);
});

test("the stub sends no challenge, since Prelude is not known to", async () => {
  const stub = await startStub();
  onTestFinished(() => stub.stop());
  const { status, headers } = await fetch(stub.url + operations.stepUpContinue.path, { method: "POST" });
  expect([status, headers.get("www-authenticate")]).toEqual([401, null]);
});
