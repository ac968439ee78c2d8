import { ApiError, createApiClient, UnexpectedResponseError } from "stepup-kit/client";
import { describe, expect, it } from "vitest";
import { BY_CODE, jwt, LOGIN, refusal, type Scene, signedIn, startService, thrown } from "./service.js";

/** Each call of a method, by the path that it reaches. */
const CALLS: [string, (scene: Scene) => Promise<unknown>][] = [
  ["/login/email/password", ({ client }) => client.signIn(LOGIN)],
  ["/login/finalize", ({ client }) => client.signIn(LOGIN)],
  ["/login/passkey/begin", ({ client }) => client.signInWithPasskey()],
  ["/login/passkey/finish", ({ client }) => client.signInWithPasskey()],
  ["/otp/check", async ({ client }) => (await client.startOtpSignIn(BY_CODE)).checkOtp("1")],
  ["/password/compliancy", ({ client }) => client.passwordPolicy()],
  ["/me/list", ({ client }) => client.listSessions()],
  ["/refresh", ({ client }) => client.refresh()],
  ["/refresh", ({ challenge }) => challenge.redeem()],
  ["/stepup/request", ({ client }) => client.stepUp("pay")],
  ["/stepup/continue", ({ challenge }) => challenge.submit("yes")],
  ["/stepup/continue", ({ challenge }) => challenge.usePasskey()],
  ["/otp/check", ({ challenge }) => challenge.checkOtp("1")],
  ["/me/passkeys/register/begin", ({ client }) => client.registerPasskey({ username: "ada" })],
  ["/me/passkeys/register/finish", ({ client }) => client.registerPasskey({ username: "ada" })],
];
const CALLS_THAT_NEED_NO_FIELD: typeof CALLS = [
  ["/revoke", ({ client }) => client.signOut()],
  ["/me/revoke", ({ client }) => client.revokeSessions("all")],
  ["/me/password/reset", ({ client }) => client.changePassword("new")],
  ["/me/passkeys", ({ client }) => client.listPasskeys()],
  ["/me/passkeys/1", ({ client }) => client.renamePasskey("1", "")],
  ["/me/passkeys/1", ({ client }) => client.deletePasskey("1")],
  ["/otp", ({ challenge }) => challenge.sendOtp()],
  ["/otp/retry", ({ challenge }) => challenge.sendOtp().then(() => challenge.resendOtp())],
];

describe.each([...CALLS, ...CALLS_THAT_NEED_NO_FIELD])("a refusal on %s (%#)", (path, call) => {
  it("has its code and wait, and its class tells whether the spec has it", async () => {
    const scene = await signedIn();
    for (const [status, code, type] of [
      [500, "internal", ApiError],
      [503, "internal", UnexpectedResponseError],
      [400, "new_this_year", UnexpectedResponseError],
    ] as const) {
      scene.service.next(path, refusal(status, code, { "Retry-After": "7" }));
      const error = await thrown(call(scene));
      expect(error).toMatchObject({ status, code, retryAfter: 7 });
      expect([ApiError, UnexpectedResponseError].filter((each) => error instanceof each)).toEqual([type]);
    }
  });
});

it.each(CALLS)("a success on %s that lacks its fields is thrown, and moves nothing (%#)", async (path, call) => {
  const scene = await signedIn();
  const token = await scene.client.accessToken();
  const blank = { challenge_token: "", access_token: "", registration_token: "", login_token: "" };
  for (const body of [
    {},
    "null",
    [],
    { ...blank, status: "review", public_key: {} },
    { registration_token: "r", login_token: "l" },
    { code: "odd" },
    { challenge_token: 5, access_token: 5 },
  ]) {
    scene.service.next(path, { body });
    const error = await thrown(call(scene));
    expect(error).toBeInstanceOf(UnexpectedResponseError);
    expect(error).toMatchObject({ status: 200, code: Reflect.get(Object(body), "code") });
  }
  expect(scene.challenge.currentStep).toBe("kyc");
  await scene.client.stepUp("pay");
  expect(scene.service.last("/stepup/request").headers.authorization).toBe(`Bearer ${token}`);
});

it("a token that is no step-up's does not become the challenge's", async () => {
  const { service, challenge } = await signedIn();
  service.next("/stepup/continue", { body: { challenge_token: jwt({ sub: "ada" }) } });
  await expect(challenge.submit("yes")).rejects.toThrow("stepUpContinue answered 200 with no challenge token.");
});

it.each([
  ["a number too large", '{"code":"rate_limited","trace":12345678901234567890}'],
  ["a byte that is not UTF-8", Buffer.from('{"code":"rate_limited","message":"\xe9"}', "latin1")],
])("a refusal with %s still has its code", async (_, body) => {
  const client = (await startService()).client({ fetch: async () => new Response(body, { status: 429 }) });
  await expect(client.signIn(LOGIN)).rejects.toMatchObject({ status: 429, code: "rate_limited" });
});

it("the generated clients throw the code and the wait too", async () => {
  const { service, client } = await signedIn();
  for (const api of [client.api, createApiClient({ baseUrl: service.url })]) {
    service.next("/revoke", refusal(429, "rate_limited", { "Retry-After": "3" }));
    await expect(api.revokeSession()).rejects.toMatchObject({ status: 429, code: "rate_limited", retryAfter: 3 });
  }
});

it.each([
  ["0", 0],
  ["Sat, 01 Jan 2000 00:02:00 GMT", 120],
  ["Fri, 31 Dec 1999 00:00:00 GMT", 0],
  ["-5", undefined],
  ["1.5", undefined],
  ["soon GMT", undefined],
])("Retry-After: %s is %s seconds", async (value, retryAfter) => {
  const service = await startService();
  const headers = { "Retry-After": value, Date: "Sat, 01 Jan 2000 00:00:00 GMT" };
  service.next("/login/email/password", refusal(429, "rate_limited", headers), { status: 503, body: "<p>", headers });
  await expect(service.client().signIn(LOGIN)).rejects.toMatchObject({ code: "rate_limited", retryAfter });
  await expect(service.client().signIn(LOGIN)).rejects.toMatchObject({ code: undefined, retryAfter });
});

describe.each([400, 401, 403, 419])("`unauthorized` with the status %i", (status) => {
  const unauthorized = refusal(status, "unauthorized");

  it("has a bearer refreshed", async () => {
    const { service, client } = await signedIn();
    service.next("/stepup/request", unauthorized);
    await client.stepUp("pay");
    expect(service.paths()).toEqual(["/stepup/request", "/refresh", "/stepup/request"]);
  });

  it("leaves no token when the refresh gets it too, and the call's own answer stands", async () => {
    const { service, client } = await signedIn();
    service.next("/stepup/request", refusal(401, "unauthorized"));
    service.next("/refresh", unauthorized, unauthorized);
    expect(await client.api.stepUpRequest({ body: { scope: "pay" } })).toMatchObject({ code: "unauthorized" });
    await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
    expect(service.paths()).toEqual(["/stepup/request", "/refresh", "/refresh"]);
  });

  it("counts as signed out", async () => {
    const { service, client } = await signedIn();
    service.next("/revoke", unauthorized);
    await client.signOut();
    await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
  });
});

it.each([
  ["a proxy's 401", { status: 401, body: "Who are you?" }],
  ["an empty 502", { status: 502 }],
  ["a captive portal's 200", { body: "<html>" }],
  ["a 200 with a code", { body: { code: "busy" } }],
  ["a refused proof", refusal(401, "invalid_dpop_proof")],
])("%s ends no session", async (_, reply) => {
  const { service, client } = await signedIn();
  service.next("/revoke", reply);
  service.next("/refresh", reply);
  await expect(client.signOut()).rejects.toThrow();
  await expect(client.refresh()).rejects.toThrow();
  await client.refresh();
  expect(service.last("/refresh").headers["x-refresh-token"]).toBe("refresh-1");
});

it("`unauthorized` for a redemption, or for a caller's own credentials, ends no session", async () => {
  const { service, client, challenge } = await signedIn();
  service.next("/refresh", ...Array(3).fill(refusal(401, "unauthorized")));
  await expect(challenge.redeem()).rejects.toMatchObject({ code: "unauthorized" });
  await client.api.refreshSession({ headers: { "X-Refresh-Token": "another" } });
  await client.api.refreshSession({ headers: { DPoP: "another" } });
  await client.refresh();
  expect(service.last("/refresh").headers["x-refresh-token"]).toBe("refresh-1");
});

it("an error of fetch's own is not the service's word, whatever its code", async () => {
  const fault = Object.assign(new Error("The proxy wants a password."), { code: "unauthorized" });
  const { client } = await signedIn({
    fetch: (request) => (request.url.endsWith("/revoke") ? Promise.reject(fault) : fetch(request)),
  });
  await expect(client.signOut()).rejects.toBe(fault);
});

it("a refusal with no reason has its status and code for a message", async () => {
  const { service, challenge } = await signedIn();
  service.next("/stepup/continue", refusal(409, "token_reused"));
  await expect(challenge.submit("yes")).rejects.toMatchObject({ message: "409 token_reused", reason: undefined });
});
