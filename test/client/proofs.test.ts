import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader } from "jose";
import * as oauth from "oauth4webapi";
import { createClient } from "stepup-kit/client";
import { describe, expect, it, vi } from "vitest";
import { signRaw } from "../support/actor.js";
import { firstKey, openWorld } from "../support/world.js";
import { BY_CODE, LOGIN, refusal, type Scene, signedIn } from "./service.js";

it("the client's proofs pass oauth4webapi's verifier", async () => {
  const { stub, backend } = await openWorld();
  const key = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign", "verify"]);
  const jkt = await calculateJwkThumbprint(key.publicKey);
  // That verifier checks a proof only together with an RFC 9068 access token, which the stub does not issue.
  const now = Math.floor(Date.now() / 1000);
  const claims = {
    iss: backend.url,
    aud: "api",
    sub: "u",
    client_id: "c",
    jti: "1",
    iat: now,
    exp: now + 600,
    cnf: { jkt },
  };
  const accessToken = await signRaw({ alg: "RS256", typ: "at+jwt", kid: firstKey.kid }, claims, firstKey.privateKey);

  const requests: Request[] = [];
  const client = createClient({
    baseUrl: stub.url,
    session: { key, accessToken, refreshToken: "none" },
    fetch: (request) => fetch(requests[requests.push(request) - 1]),
  });
  await client.api.stepUpContinue({ body: { challenge_token: accessToken, verification_token: "x" } });

  const [{ url, method, headers }] = requests;
  const check = (target: string) =>
    oauth.validateJwtAccessToken(
      { issuer: backend.url, jwks_uri: `${backend.url}/jwks` },
      new Request(target, { method, headers: { DPoP: headers.get("DPoP"), Authorization: `DPoP ${accessToken}` } }),
      "api",
      { requireDPoP: true, [oauth.allowInsecureRequests]: true },
    );
  expect((await check(url)).cnf).toEqual({ jkt });
  await expect(check(`${url}/other`)).rejects.toThrow(/htu/);
});

it("the client makes a key that cannot be exported, and a new proof for each attempt", async () => {
  const { stub } = await openWorld({ dpop: { require_nonce: true } });
  const generateKey = vi.spyOn(crypto.subtle, "generateKey");
  const proofs: string[] = [];
  const client = createClient({
    baseUrl: stub.url,
    fetch: (request) => {
      proofs.push(request.headers.get("DPoP") ?? "");
      return fetch(request);
    },
  });
  await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });

  const made = generateKey.mock.settledResults
    .map(({ value }) => value.privateKey)
    .filter((key) => key.algorithm.name === "ECDSA");
  generateKey.mockRestore();
  expect(made.map(({ extractable }) => extractable)).toEqual([false]);
  const [, first, second] = proofs;
  expect(decodeJwt(second).jti).not.toBe(decodeJwt(first).jti);
  expect(Object.keys(decodeProtectedHeader(second).jwk).sort()).toEqual(["crv", "kty", "x", "y"]);
});

describe("a nonce", () => {
  const demand = (status: number, nonce: string) => refusal(status, "use_dpop_nonce", { "DPoP-Nonce": nonce });

  it.each<[string, (scene: Scene) => Promise<unknown>]>([
    ["/stepup/continue", ({ challenge }) => challenge.submit("yes")],
    ["/stepup/continue", ({ challenge }) => challenge.usePasskey()],
    ["/otp/check", ({ challenge }) => challenge.checkOtp("1")],
    ["/stepup/request", ({ client }) => client.stepUp("pay")],
    ["/refresh", ({ client }) => client.refresh()],
  ])("demanded on %s is sent on the retry, whatever the status (%#)", async (path, call) => {
    for (const status of [400, 401, 428]) {
      const scene = await signedIn();
      scene.service.next(path, demand(status, "n1"));
      await call(scene);
      expect(scene.service.calls.map(({ proof }) => proof.nonce)).toEqual([undefined, "n1"]);
    }
  });

  it("stays off a step's proof, which has the challenge token's jti, until a step demands one", async () => {
    const { service, client, challenge } = await signedIn();
    service.next("/refresh", demand(400, "n1"));
    await client.refresh();
    await client.refresh();
    service.next("/stepup/continue", demand(400, "n2"));
    await challenge.submit("yes");
    await challenge.checkOtp("1");
    expect(service.calls.slice(2).map(({ proof }) => [proof.nonce, proof.jti])).toEqual([
      ["n1", expect.any(String)],
      [undefined, "jti-kyc"],
      ["n2", "jti-kyc"],
      ["n2", "jti-completed"],
    ]);
  });

  it("is on the proof of a login's code, which is no step", async () => {
    const { service, client } = await signedIn();
    service.next("/refresh", demand(400, "n1"));
    await client.refresh();
    await (await client.startOtpSignIn(BY_CODE)).checkOtp("1");
    expect(service.last("/otp/check").proof.nonce).toBe("n1");
  });

  it.each([
    ["is demanded but not given", refusal(400, "use_dpop_nonce")],
    ["comes with another refusal", refusal(400, "bad_request", { "DPoP-Nonce": "n1" })],
    ["is demanded in a success, which may have spent the token", demand(200, "n1")],
  ])("that %s causes no retry", async (_, reply) => {
    const { service, challenge } = await signedIn();
    service.next("/stepup/continue", reply);
    await expect(challenge.submit("yes")).rejects.toThrow();
    expect(service.calls).toHaveLength(1);
  });
});

it("each call has the credentials that the spec asks for, and no others", async () => {
  const { service, client, challenge } = await signedIn({ deviceKey: true });
  await challenge.sendOtp();
  await client.api.otpRetry();
  await client.api.otpRetry();
  await client.api.stepUpRequest({ body: { scope: "pay", challenge_token: challenge.token } as never });
  await client.changePassword("new");
  await client.refresh();
  await client.signIn(LOGIN);
  const names = ["authorization", "dpop", "x-refresh-token", "x-verification-token", "prelude-device-proof"];
  expect(service.calls.map(({ path, headers }) => [path, ...names.filter((name) => name in headers)])).toEqual([
    ["/otp"],
    ["/otp/retry", "x-verification-token"],
    ["/otp/retry", "x-verification-token"],
    ["/stepup/request", "authorization", "dpop"],
    ["/me/password/reset", "authorization"],
    ["/refresh", "dpop", "x-refresh-token"],
    ["/login/email/password"],
    ["/login/finalize", "dpop", "prelude-device-proof"],
  ]);
  expect(service.last("/refresh").proof).not.toHaveProperty("ath");
});
