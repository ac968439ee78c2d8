// The control API as a test in another language uses it: by its routes, with no generated client.
import { generateKeyPairSync } from "node:crypto";
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest";
import { bin } from "../package/support.js";
import { startServe } from "../support/process.js";

let stub: Awaited<ReturnType<typeof startServe>>;
const text = expect.any(String);
const number = expect.any(Number);
const claimsOf = (token: string) => JSON.parse(Buffer.from(token.split(".")[1], "base64url").toString());

async function call(route: string, status: number, body?: object, headers = {}) {
  const [method, path] = route.split(" ");
  const type = body && { "content-type": "application/json" };
  const response = await fetch(stub.url + path, {
    method,
    headers: { ...type, ...headers },
    body: JSON.stringify(body),
  });
  expect(response.status, `${route}: ${response.headers.get("x-stub-reason")}`).toBe(status);
  if (status >= 400) expect(response.headers.get("x-stub-reason")).toBeTruthy();
  return status === 204 ? undefined : response.json();
}

beforeAll(async () => {
  stub = await startServe([], { bin });
});
beforeEach(() => call("POST /_stub/reset", 204));
afterAll(() => stub.stop());

it("serves the inspector", async () => {
  expect(await (await fetch(`${stub.url}/_stub/`)).text()).toMatch(/<title>/);
});

it("makes users, sessions and proofs", async () => {
  const user = { id: "usr_bo", email: "bo@example.com", phone: "+15555550101", password: "secret" };
  expect(await call("POST /_stub/users", 200)).toMatchObject({ id: text, password: text });
  expect(await call("POST /_stub/users", 200, user)).toMatchObject(user);
  expect(await call("POST /_stub/users", 409, user)).toMatchObject({ code: "conflict", type: "conflict" });
  expect(await call("POST /_stub/users", 400, { id: 1 })).toMatchObject({ code: "bad_request", type: "bad_request" });
  expect(await call("POST /_stub/sessions", 404, { user_id: "usr_no" })).toMatchObject({ code: "not_found" });

  const dpop_jwk = generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ format: "jwk" });
  await call("POST /_stub/sessions", 200, { dpop_jwk });
  const session = await call("POST /_stub/sessions", 200, { user_id: user.id, scopes: ["a"], claims: { plan: "pro" } });
  expect(session).toMatchObject({ session_id: text, user_id: user.id, expires_at: number, refresh_token: text });
  expect(claimsOf(session.access_token)).toMatchObject({
    sub: user.id,
    sid: session.session_id,
    scope: "a",
    plan: "pro",
  });
  const { session_id, access_token } = session;
  const { proof } = await call("POST /_stub/proofs", 200, {
    session_id,
    url: "/x",
    method: "GET",
    access_token,
    claims: { nonce: "n" },
  });
  expect(claimsOf(proof)).toMatchObject({ htm: "GET", htu: `${stub.url}/x`, ath: text, nonce: "n" });
});

it("walks a challenge, and lists it, its codes and its calls", async () => {
  const steps = ["kyc", "kyc2", "verify_sms"].map((key, order) => ({ order, key }));
  const allowed_scopes = [{ scope: "pay", mode: "direct", direct: { status: "review", granted_for: 60, steps } }];
  await call("PUT /_stub/stepup", 204, { step_keys: [{ key: "kyc" }, { key: "kyc2" }], allowed_scopes });
  const { session_id, user_id, access_token } = await call("POST /_stub/sessions", 200);
  const authorization = `Bearer ${access_token}`;
  const request = { scope: "pay", metadata: { amount: "5" } };
  const { challenge_token } = await call("POST /v1/session/stepup/request", 200, request, { authorization });
  const [listed] = await call("GET /_stub/challenges", 200);
  expect(listed).toMatchObject({
    ...request,
    id: text,
    user_id,
    session_id,
    grant_mode: text,
    current_step: "kyc",
    redeemed: false,
    expires_at: text,
  });
  expect(listed.steps[0]).toMatchObject({ order: number, key: "kyc", done: false, expiration_duration: 600 });

  const url = "/v1/session/stepup/continue";
  const { verification_token } = await call("POST /_stub/verification-tokens", 200, {
    challenge: challenge_token,
    claims: { note: "n" },
  });
  expect(claimsOf(verification_token)).toMatchObject({ note: "n" });
  const { proof } = await call("POST /_stub/proofs", 200, { session_id, url, challenge_token });
  await call(`POST ${url}`, 200, { challenge_token, verification_token }, { authorization, dpop: proof });
  await call("POST /_stub/challenges/pass", 409, { challenge: listed.id, step: "kyc" });
  const passed = await call("POST /_stub/challenges/pass", 200, { challenge: listed.id, step: "kyc2" });
  expect(passed.challenge).toMatchObject({ id: listed.id, current_step: "verify_sms" });

  await call("POST /v1/session/otp", 204, { challenge_token: passed.challenge_token });
  expect(await call(`GET /_stub/otps?user_id=${user_id}&challenge_id=${listed.id}`, 200)).toMatchObject([
    { time: text, code: text, to: text, step: "verify_sms", user_id, challenge_id: listed.id },
  ]);
  await call("DELETE /_stub/stepup", 204);
  await call("POST /v1/session/stepup/request", 422, request, { authorization });
  const entry = {
    time: text,
    method: "POST",
    path: text,
    operation: "stepUpRequest",
    user_id,
    duration_ms: number,
    warnings: [],
  };
  expect(await call(`GET /_stub/journal?operation=stepUpRequest&user_id=${user_id}&limit=5`, 200)).toMatchObject([
    { ...entry, status: 200, detail: text },
    { ...entry, status: 422, code: "not_configured", reason: text },
  ]);
});

it("moves the clock", async () => {
  const clock = { now: "2030-01-01T00:01:00.000Z", frozen: true };
  expect(
    await call("POST /_stub/clock", 200, { set: "2030-01-01T00:00:00Z", advance: 60, frozen: true }),
  ).toMatchObject(clock);
  expect(await call("GET /_stub/clock", 200)).toMatchObject(clock);
});

it("plans, lists and clears failures", async () => {
  const plans = [
    { operation: "loginWithPassword", error: "rate_limited", times: 2, delay_ms: 1 },
    { operation: "stepUpContinue", user_id: "usr_ada", disconnect: "before" },
    { operation: "refreshSession", disconnect: "after" },
  ];
  for (const plan of plans) await call("POST /_stub/failures", 204, plan);
  expect(await call("GET /_stub/failures", 200)).toMatchObject(plans);
  await call("POST /v1/session/login/email/password", 429, {
    identifier: "ada@example.com",
    password: "correct-horse",
  });
  await call("DELETE /_stub/failures", 204);
  expect(await call("GET /_stub/failures", 200)).toEqual([]);
});

it("has 0.2's health check, filters by user and early expiry", async () => {
  expect(await call("GET /_stub/health?t=1", 200)).toEqual({ status: "ok" });
  const { user_id, session_id, access_token } = await call("POST /_stub/sessions", 200, { scopes: ["a"] });
  const request = (status: number) =>
    call(
      "POST /v1/session/stepup/request",
      status,
      { scope: "transfer:write" },
      { authorization: `Bearer ${access_token}` },
    );
  await call(`DELETE /_stub/stepup?user_id=${user_id}`, 204);
  await request(422);
  await call(`POST /_stub/stepup/restore?user_id=${user_id}`, 204);
  await request(200);
  expect(await call(`GET /_stub/challenges?user_id=${user_id}`, 200)).toHaveLength(1);
  await call("POST /_stub/challenges/expire", 204, { user_id });
  await call("POST /_stub/grants/expire", 204, { user_id, scope: "a" });
  await call("POST /_stub/access-tokens/expire", 204, { session_id });
  await request(401);
  await call("POST /_stub/sessions/expire", 204, { session_id });
  await call("POST /_stub/reset", 400, { user_id });
});
