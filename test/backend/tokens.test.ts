import { createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { tamper } from "../support/actor.js";
import {
  accessKey,
  accessToken,
  challengeKey,
  challengeToken,
  edKey,
  encode,
  keyOf,
  NOW,
  nextKey,
  openService,
  RSA,
  verdict,
} from "./service.js";

describe.each([
  { method: "verifyAccessToken", make: accessToken, stranger: nextKey, texts: [] },
  {
    method: "verifyChallengeToken",
    make: challengeToken,
    stranger: edKey("other"),
    texts: ["challenge_id", "current_step", "scope_requested"],
  },
])("$method", ({ method, make, stranger, texts }) => {
  const open = async () => {
    const verify = (await openService())[method];
    return (token: unknown) => verdict(verify(token));
  };

  it("gives the claims, with those that it does not know", async () => {
    const claims = await (await openService())[method](make({ plan: "gold" }));
    expect(claims).toMatchObject({ sub: "usr_1", sid: "ses_1", exp: NOW + 60, plan: "gold" });
  });

  it("holds a token to its time, with five seconds of leeway", async () => {
    const verify = await open();
    expect(await verify(make({ exp: NOW - 4 }))).toBe("ok");
    expect(await verify(make({ exp: NOW - 5 }))).toMatch(/^401 .*"exp"/);
    expect(await verify(make({ exp: "NEVER" }))).toMatch(/^401 .*no usable exp/);
    expect(await verify(make({ nbf: NOW + 5 }))).toBe("ok");
    expect(await verify(make({ nbf: NOW + 6 }))).toMatch(/^401 .*"nbf"/);
  });

  it("refuses a token that the service did not sign", async () => {
    const verify = await open();
    const kid = make === accessToken ? accessKey.kid : challengeKey.kid;
    expect(await verify(tamper(make(), { sub: "usr_2" }))).toMatch(/^401 .*signature/);
    expect(await verify(make({}, { kid, jwk: stranger.jwk }, stranger))).toMatch(/^401 .*signature/);
    expect(await verify(`${encode({ alg: "none", kid })}.${make().split(".")[1]}.`)).toMatch(/^401 .*"alg"/);
  });

  it.each(["sub", "sid", "exp", ...texts])("needs a usable %s", async (claim) => {
    const verify = await open();
    for (const value of [undefined, null, "", ["x"]]) {
      expect(await verify(make({ [claim]: value }))).toMatch(new RegExp(`^401 .*${claim}`));
    }
  });

  it("takes whatever else is sent for the sender's fault", async () => {
    const verify = await open();
    const header = fc.record({ alg: fc.constantFrom("RS256", "EdDSA"), kid: fc.jsonValue() });
    const forged = header.map((each) => `${encode(each)}.${make().split(".")[1]}.AAAA`);
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.anything(), forged), async (token) => {
        expect(await verify(token)).toMatch(/^401 /);
      }),
      { seed: 1 },
    );
    expect(await verify([make()])).toMatch(/^401 .*must be a string/);
    expect(await verify(make({}, { kid: "a\u2028b" }))).toContain("a\\u2028b");
  });
});

describe("an access token", () => {
  it("is RS256 alone, also when the key is published for no algorithm", async () => {
    const { service, verifyAccessToken } = await openService();
    service.keys = [keyOf(accessKey.kid, RSA).jwk, challengeKey.jwk];
    expect(await verdict(verifyAccessToken(accessToken()))).toBe("ok");
    const signed = `${encode({ alg: "HS256", kid: accessKey.kid })}.${accessToken().split(".")[1]}`;
    const secret = RSA.publicKey.export({ type: "spki", format: "pem" });
    for (const token of [
      accessToken({}, { alg: "PS256" }),
      accessToken({}, { alg: "RS512" }),
      accessToken({}, { alg: "EdDSA" }, challengeKey),
      `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`,
    ]) {
      expect(await verdict(verifyAccessToken(token))).toMatch(/^401 .*"alg"/);
    }
  });

  it("is by a key of its own set, as is a challenge token", async () => {
    const { service, verifyAccessToken, verifyChallengeToken } = await openService();
    [service.keys, service.challengeKeys] = [service.challengeKeys, service.keys];
    expect(await verdict(verifyAccessToken(accessToken()))).toMatch(/^401 .*no usable key/);
    expect(await verdict(verifyChallengeToken(challengeToken()))).toMatch(/^401 .*no usable key/);
    expect(await verdict(verifyChallengeToken(challengeToken({}, { alg: "RS256" }, accessKey)))).toMatch(
      /^401 .*"alg"/,
    );
  });

  it.each([["id.test"], [["old.test", "id.test"]]])("has the issuer %j exactly", async (issuer) => {
    const { verifyAccessToken } = await openService({ issuer });
    expect(await verdict(verifyAccessToken(accessToken()))).toBe("ok");
    for (const iss of [undefined, "", "id", "id.test.evil", ["id.test"]]) {
      expect(await verdict(verifyAccessToken(accessToken({ iss })))).toMatch(/^401 .*its iss is .*"id.test"$/);
    }
  });

  it("has by default the issuer's host and port", async () => {
    const { url, verifyAccessToken } = await openService({ issuer: undefined });
    expect(await verdict(verifyAccessToken(accessToken({ iss: new URL(url).host })))).toBe("ok");
    expect(await verdict(verifyAccessToken(accessToken({ iss: "127.0.0.1" })))).toMatch(/^401 /);
  });

  it("has the scope as a whole word", async () => {
    const { verifyAccessToken } = await openService();
    const verify = (scope: unknown) => verdict(verifyAccessToken(accessToken({ scope }), { scope: "pay" }));
    expect(await verify("read pay write")).toBe("ok");
    for (const scope of [undefined, "", "payout", "repay", "PAY", "read,pay"])
      expect(await verify(scope)).toMatch(/^403 /);
    for (const scope of [["pay"], null]) expect(await verify(scope)).toMatch(/^401 .*no usable scope/);
    expect((await verifyAccessToken(accessToken({ scope: undefined }))).scope).toBe("");
  });
});

it("a challenge token's metadata is strings, or absent", async () => {
  const { verifyChallengeToken } = await openService();
  expect((await verifyChallengeToken(challengeToken({ metadata: { sum: "5" } }))).metadata).toEqual({ sum: "5" });
  expect(await verifyChallengeToken(challengeToken({ metadata: null }))).not.toHaveProperty("metadata");
  for (const metadata of [{ sum: 5 }, "sum", ["5"]]) {
    expect(await verdict(verifyChallengeToken(challengeToken({ metadata })))).toMatch(/^401 .*no usable metadata/);
  }
});
