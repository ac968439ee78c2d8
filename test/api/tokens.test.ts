import { createLocalJWKSet, decodeJwt, generateKeyPair, jwtVerify } from "jose";
import { describe, expect, it } from "vitest";
import { ADA, signRaw } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, firstKey, openWorld, secondKey } from "../support/world.js";

async function keySet(url: string) {
  return createLocalJWKSet(await (await checkedFetch(url)).json());
}

describe("the stub's own tokens", () => {
  it("an access token verifies with the published keys, and has the documented claims", async () => {
    const { stub, ada } = await openWorld({ access_token_ttl: 90 });
    const { payload, protectedHeader } = await jwtVerify(
      ada.accessToken,
      await keySet(`${stub.url}/.well-known/jwks.json`),
    );
    const iat = Math.floor(stub.now() / 1000);
    expect(protectedHeader).toMatchObject({ alg: "RS256", kid: expect.any(String) });
    expect(payload).toEqual({
      iss: new URL(stub.url).host,
      sub: ADA.id,
      sid: expect.any(String),
      jti: expect.any(String),
      iat,
      nbf: iat,
      exp: iat + 90,
      scope: "",
    });
  });

  it("a challenge token keeps its challenge_id, and gets a new jti and the next step's exp", async () => {
    const steps = [
      { order: 7, key: "approval", expiration_duration: 0 },
      { order: 2, key: "kyc", expiration_duration: 45 },
    ];
    const { stub, ada, pass } = await openWorld({
      scopes: [direct("s", ["kyc"], { steps, grant_mode: "session-bound" })],
    });
    const keys = await keySet(`${stub.url}/.well-known/step-up-jwks.json`);
    const now = Math.floor(stub.now() / 1000);
    const token = await ada.challenge("s", { amount: "5" });
    const first = await jwtVerify(token, keys, { algorithms: ["EdDSA"] });
    expect(first.payload).toEqual({
      sub: ADA.id,
      sid: decodeJwt(ada.accessToken).sid,
      challenge_id: expect.any(String),
      jti: expect.any(String),
      exp: now + 45,
      current_step: "kyc",
      scope_requested: "s",
      grant_mode: "session-bound",
      metadata: { amount: "5" },
      steps: [
        { order: 2, key: "kyc", done: false, expiration_duration: 45 },
        { order: 7, key: "approval", done: false, expiration_duration: 600 },
      ],
    });
    const { payload } = await jwtVerify(await pass(token), keys);
    expect(payload).toMatchObject({
      challenge_id: first.payload.challenge_id,
      exp: now + 600,
      current_step: "approval",
      steps: [{ done: true }, { done: false }],
    });
    expect(payload.jti).not.toBe(first.payload.jti);
  });

  it("a bearer that was accepted is refused the second it expires, and once its session is revoked", async () => {
    const { ada, advance } = await openWorld();
    await advance(599);
    expect((await ada.request("transfer:write")).outcome).toBe("200");
    await advance(1);
    expect((await ada.request("transfer:write")).reason).toMatch(/access token expired/);
    await ada.refresh();
    expect((await ada.request("transfer:write")).outcome).toBe("200");
    await ada.revoke();
    expect((await ada.request("transfer:write")).reason).toMatch(/session has ended/);
  });

  it("one kind of token never passes for another", async () => {
    const { ada, backend } = await openWorld();
    const challenge = await ada.challenge();
    const verification = await backend.approve(challenge);
    const proof = await ada.proof("/stepup/continue");
    const tokens = {
      access: ada.accessToken,
      login: await ada.login(),
      challenge,
      verification,
      proof,
      refresh: ada.refreshToken,
    };
    const places = {
      access: [
        "401 unauthorized",
        (token: string) => ada.continue(challenge, verification, { headers: { Authorization: `Bearer ${token}` } }),
      ],
      login: ["400 invalid_challenge_token", (token: string) => ada.finalize(token)],
      challenge: ["400 invalid_challenge_token", (token: string) => ada.continue(token, verification)],
      verification: ["400 invalid_verification_token", (token: string) => ada.continue(challenge, token)],
      proof: [
        "401 invalid_dpop_proof",
        (token: string) => ada.continue(challenge, verification, { headers: { DPoP: token } }),
      ],
      refresh: [
        "401 unauthorized",
        (token: string) => ada.refresh(undefined, { headers: { "X-Refresh-Token": token } }),
      ],
    } as const;
    for (const [place, [outcome, send]] of Object.entries(places)) {
      for (const [kind, token] of Object.entries(tokens).filter(([kind]) => kind !== place)) {
        expect((await send(token)).outcome, `${kind} as ${place}`).toBe(outcome);
      }
    }
    expect((await ada.refresh(tokens.login)).outcome).toBe("400 invalid_challenge_token");
  });

  it("the tokens of one stub are nothing to another", async () => {
    const [one, other] = await Promise.all([openWorld(), openWorld()]);
    expect((await other.ada.request("transfer:write", undefined, { headers: one.ada.bearer })).outcome).toBe(
      "401 unauthorized",
    );
    expect((await other.ada.continue(await one.ada.challenge(), "x")).outcome).toBe("400 invalid_challenge_token");
  });
});

describe("a verification token", () => {
  it.each(["sub", "challenge_id", "key", "status", "jti", "iat", "nbf", "exp"])("needs the claim %s", async (claim) => {
    const { ada, backend } = await openWorld();
    const token = await ada.challenge();
    const missing = await ada.continue(token, await backend.approve(token, { [claim]: undefined }));
    expect(missing).toMatchObject({
      outcome: "400 invalid_verification_token",
      reason: expect.stringContaining(`lacks the claim ${claim}`),
    });
    const mistyped = await ada.continue(token, await backend.approve(token, { [claim]: [] }));
    expect(mistyped.reason).toContain(`unusable ${claim} claim`);
  });

  it.each([
    ["exp", -4, "200"],
    ["exp", -5, "400 invalid_verification_token"],
    ["nbf", 5, "200"],
    ["nbf", 6, "400 invalid_verification_token"],
    ["iat", 6, "400 invalid_verification_token"],
  ])("with %s at %i s gives %s", async (claim, offset, outcome) => {
    const { stub, ada, backend } = await openWorld();
    const token = await ada.challenge();
    const verification = await backend.approve(token, { [claim]: Math.floor(stub.now() / 1000) + offset });
    expect((await ada.continue(token, verification)).outcome).toBe(outcome);
  });

  it("must be signed with RS256 by the key that its kid names", async () => {
    const { ada, backend } = await openWorld();
    const token = await ada.challenge();
    const claims = decodeJwt(await backend.approve(token));
    const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");
    const cases: [string, RegExp][] = [
      [`${encode({ alg: "none", kid: "first" })}.${encode(claims)}.`, /algorithm "none"/],
      [
        await signRaw({ alg: "HS256", kid: "first" }, claims, Buffer.from(JSON.stringify(firstKey.jwk))),
        /algorithm "HS256"/,
      ],
      [
        await signRaw({ alg: "ES256", kid: "first" }, claims, (await generateKeyPair("ES256")).privateKey),
        /algorithm "ES256"/,
      ],
      [await backend.approve(token, {}, secondKey, { kid: "first" }), /signature that does not verify/],
      [await backend.approve(token, {}, secondKey, { kid: "stepup-kit-control" }), /signature that does not verify/],
      [
        await backend.approve(token, {}, secondKey, { jwk: secondKey.jwk }),
        /kid "second", which is not in the key set/,
      ],
      [await backend.approve(token, {}, firstKey, { kid: undefined }), /no kid/],
      ["", /not a well-formed JWT/],
    ];
    for (const [verification, reason] of cases) {
      const answer = await ada.continue(token, verification);
      expect(answer).toMatchObject({
        outcome: "400 invalid_verification_token",
        reason: expect.stringMatching(reason),
      });
    }
  });

  it("is good for one challenge only", async () => {
    const { ada, backend } = await openWorld();
    const verification = await backend.approve(await ada.challenge());
    expect(await ada.continue(await ada.challenge(), verification)).toMatchObject({
      outcome: "400 token_mismatch",
      reason: expect.stringContaining("challenge_id"),
    });
  });

  it("of the app's backend cannot finish a built-in step, and the stub's own can", async () => {
    const { stub, ada, backend } = await openWorld({
      scopes: [direct("s", ["verify_sms", "verify_email", "verify_passkey"])],
    });
    let token = await ada.challenge("s");
    for (let step = 0; step < 3; step++) {
      expect((await ada.continue(token, await backend.approve(token))).reason).toMatch(/is built in/);
      token = (await ada.continue(token, await stub.mintVerificationToken(token))).body.challenge_token;
    }
    expect(decodeJwt(token).current_step).toBe("completed");
  });
});
