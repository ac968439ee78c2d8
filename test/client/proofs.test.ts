import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader } from "jose";
import * as oauth from "oauth4webapi";
import { createClient } from "stepup-kit/client";
import { expect, it, vi } from "vitest";
import { signRaw } from "../support/actor.js";
import { firstKey, openWorld } from "../support/world.js";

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
