import { generateKeyPairSync } from "node:crypto";
import express from "express";
import { decodeJwt } from "jose";
import { createVerificationSigner, createVerifier, VerificationError } from "stepup-kit/server";
import { describe, expect, it } from "vitest";
import { ADA, tamper } from "../support/actor.js";
import { freePort, serve } from "../support/net.js";
import { direct, openWorld } from "../support/world.js";

describe("the signer", () => {
  const rsa = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;

  it.each([
    ["a new key", {}],
    ["a PKCS#1 PEM", { privateKey: rsa.export({ type: "pkcs1", format: "pem" }) }],
    ["a JWK", { privateKey: rsa.export({ format: "jwk" }) }],
  ])("with %s finishes a step, and publishes nothing private", async (_, options) => {
    const { stub, ada, backend, advance } = await openWorld({ access_token_ttl: 3600 });
    const signer = await createVerificationSigner({ ...options, now: stub.now });
    backend.jwks = signer.serveJwks;
    await advance(1000);
    const token = await ada.challenge();
    const step = { userId: ADA.id, challengeId: String(decodeJwt(token).challenge_id), key: "kyc" };
    expect((await ada.continue(token, await signer.sign(step, { claims: { status: "failed" } }))).outcome).toBe(
      "400 step_not_completed",
    );
    expect((await ada.continue(token, await signer.sign(step))).outcome).toBe("200");
    expect(Object.keys(signer.jwks.keys[0]).sort()).toEqual(["alg", "e", "kid", "kty", "n", "use"]);
  });
});

describe("the verifier", () => {
  it("guards a route by scope", async () => {
    const { stub, ada, advance } = await openWorld({ scopes: [direct("pay", []), direct("payout", [])] });
    const guard = createVerifier({ baseUrl: stub.url, now: stub.now }).requireScope("pay");
    const url = await serve(express().use(guard, (_req, res) => res.json({ code: res.locals.accessToken.sub })));
    const call = async (token: string) => {
      const response = await fetch(url, { headers: { Authorization: `Bearer ${token}` } });
      return `${response.status} ${(await response.json()).code}`;
    };
    await ada.refresh(await ada.challenge("payout"));
    expect(await call(ada.accessToken)).toBe("403 insufficient_scope");
    for (const token of ["", tamper(ada.accessToken, { scope: "pay" }), await ada.challenge("pay")]) {
      expect(await call(token)).toBe("401 unauthorized");
    }
    await ada.refresh(await ada.challenge("pay"));
    expect(await call(ada.accessToken)).toBe("200 usr_ada");
    await advance(305);
    expect(await call(ada.accessToken)).toBe("401 unauthorized");
  });

  it("refuses another stub's access token, and tells an outage from a bad token", async () => {
    const [one, other] = [await openWorld(), await openWorld()];
    const verify = (baseUrl: string) => createVerifier({ baseUrl }).verifyAccessToken(one.ada.accessToken);
    await expect(verify(other.stub.url)).rejects.toMatchObject({
      code: "unauthorized",
      message: expect.stringContaining("its iss is"),
    });
    await expect(verify(`http://127.0.0.1:${await freePort()}`)).rejects.toMatchObject({
      code: "internal",
      status: 500,
    });
  });

  it("reads a challenge token, and no other kind", async () => {
    const { stub, ada } = await openWorld();
    const { verifyChallengeToken } = createVerifier({ baseUrl: stub.url });
    const token = await ada.challenge();
    expect(await verifyChallengeToken(token)).toMatchObject({ sub: ADA.id, current_step: "kyc" });
    for (const other of [tamper(token, { sub: "usr_bob" }), ada.accessToken, await ada.login()]) {
      await expect(verifyChallengeToken(other)).rejects.toBeInstanceOf(VerificationError);
    }
  });

  it("accepts a hook call only with its exact bytes and signature", async () => {
    const { stub, ada, backend } = await openWorld();
    let call: { body: Buffer; headers: Record<string, string> };
    backend.hook = async (req, res) => {
      call = { body: Buffer.concat(await req.toArray()), headers: req.headers };
      res.setHeader("Content-Type", "application/json").end('{"status":"block"}');
    };
    await ada.request("hooked", { amount: "5" });
    const { verifyHook } = createVerifier({ baseUrl: stub.url });
    const { body, headers } = call;
    expect(await verifyHook(body, headers)).toMatchObject({ user_id: ADA.id, metadata: { amount: "5" } });
    expect((await verifyHook(body.toString(), new Headers(headers))).scope_requested).toBe("hooked");
    await expect(verifyHook(body.toString().replace('"5"', '"6"'), headers)).rejects.toThrow(/does not match the body/);
    await expect(verifyHook(body, {})).rejects.toThrow(/no X-Webhook-Signature header/);
    await expect(verifyHook(body, { ...headers, "x-webhook-signature-key-id": "x" })).rejects.toMatchObject({
      status: 401,
    });
    await expect(verifyHook(JSON.parse(body.toString()), headers)).rejects.toThrow(/needs the body unparsed/);
  });
});
