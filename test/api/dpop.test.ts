import { createHash } from "node:crypto";
import * as dpop from "dpop";
import fc from "fast-check";
import { decodeJwt, exportJWK } from "jose";
import { startServer } from "stepup-kit/server";
import { describe, expect, it, onTestFinished } from "vitest";
import { Actor, ADA, answerOf, newKey, signRaw, tamper } from "../support/actor.js";
import { rawRequest } from "../support/net.js";
import { describeOnEachStore, openWorld } from "../support/world.js";

const BAD = "401 invalid_dpop_proof";
const hash = (text: string) => createHash("sha256").update(text).digest("base64url");

/** A call that is good but for its verification token, so that a proof which passes shows as this. */
const PASSED = "400 invalid_verification_token";

describe("the checks of RFC 9449, 4.3", () => {
  it("refuse each flaw with its own reason", async () => {
    const { stub, ada } = await openWorld();
    const token = await ada.challenge();
    const now = Math.floor(stub.now() / 1000);
    const make = (twist?: object) => ada.proof("/stepup/continue", twist);
    const good = await make();
    const jwk = await exportJWK(ada.key.publicKey);
    const unsigned = Buffer.from(JSON.stringify({ typ: "dpop+jwt", alg: "none", jwk })).toString("base64url");
    const flaws: [string, RegExp][] = [
      ["a.b.c", /not a well-formed JWT/],
      [`${good}.extra.parts`, /not a well-formed JWT/],
      ...(await Promise.all(
        ["jti", "htm", "htu", "iat"].map(async (claim) => [
          await make({ claims: { [claim]: undefined } }),
          RegExp(`lacks the claim ${claim}`),
        ]),
      )),
      [await make({ claims: { jti: "j".repeat(257) } }), /unusable jti/],
      [await make({ header: { typ: "JWT" } }), /typ "JWT"/],
      [`${unsigned}.${good.split(".")[1]}.`, /algorithm "none"/],
      [await signRaw({ typ: "dpop+jwt", alg: "HS256", jwk }, decodeJwt(good), new Uint8Array(32)), /algorithm "HS256"/],
      [tamper(good, { jti: "other" }), /signature that does not verify/],
      [await make({ key: await newKey(), header: { jwk } }), /signature that does not verify/],
      [await make({ header: { jwk: undefined } }), /no jwk/],
      [await make({ header: { jwk: { ...jwk, x: "AAAA" } } }), /no ES256 public key/],
      [await make({ header: { jwk: await exportJWK(ada.key.privateKey) } }), /private key/],
      [await make({ claims: { htm: "post" } }), /method "post"/],
      [await ada.proof("/refresh"), /is for "http.*\/refresh", but the request came to/],
      [await make({ claims: { iat: now - 61 } }), /61 s behind/],
      [await make({ claims: { iat: now + 61 } }), /61 s ahead of/],
      [await make({ claims: { exp: now - 600 } }), /its own exp/],
      [await make({ claims: { ath: hash("another token") } }), /ath that is not the hash/],
    ];
    for (const [DPoP, reason] of flaws) {
      expect(await ada.continue(token, "x", { headers: { DPoP } })).toMatchObject({
        outcome: BAD,
        reason: expect.stringMatching(reason),
      });
    }
    for (const claims of [{ iat: now - 60 }, { iat: now + 60 }, { ath: hash(ada.accessToken) }]) {
      expect((await ada.continue(token, "x", { proof: { claims } })).outcome).toBe(PASSED);
    }
  });

  it("refuse two DPoP headers", async () => {
    const { stub, ada } = await openWorld();
    const headers = {
      "X-Refresh-Token": ada.refreshToken,
      DPoP: [await ada.proof("/refresh"), await ada.proof("/refresh")],
    };
    const answer = await answerOf(await rawRequest(`${stub.url}/v1/session/refresh`, { headers }));
    expect(answer).toMatchObject({ outcome: BAD, reason: expect.stringContaining("several") });
  });

  it("apply to /stepup/request when it has a proof, as the mobile SDKs send", async () => {
    const { ada } = await openWorld();
    const send = async (DPoP: string) =>
      (await ada.request("transfer:write", undefined, { headers: { DPoP } })).outcome;
    const proof = await ada.proof("/stepup/request");
    expect([await send(proof), await send(proof), await send("junk")]).toEqual(["200", BAD, BAD]);
    expect(await send(await ada.proof("/stepup/request", { key: await newKey() }))).toBe(BAD);
  });

  it.each(["ES256", "PS256", "RS256", "Ed25519"] as const)("accept %s proofs made by the dpop package", async (alg) => {
    const { stub, ada, backend } = await openWorld();
    const key = await dpop.generateKeyPair(alg);
    const proved = async (path: string, accessToken?: string) => ({
      headers: { DPoP: await dpop.generateProof(key, `${stub.url}/v1/session${path}`, "POST", undefined, accessToken) },
    });
    expect((await ada.finalize(await ada.login(), await proved("/login/finalize"))).outcome).toBe("200");
    const token = await ada.challenge();
    const answer = await ada.continue(
      token,
      await backend.approve(token),
      await proved("/stepup/continue", ada.accessToken),
    );
    expect(answer.outcome).toBe("200");
  });
});

describe("htu behind a proxy", () => {
  async function behind(publicUrl?: string) {
    const server = await startServer({ config: { users: [ADA] }, publicUrl });
    onTestFinished(server.close);
    const ada = await Actor.create(server);
    const accepts = async (htu: string, headers = {}) =>
      (await ada.finalize("x", { proof: { claims: { htu } }, headers })).outcome !== BAD;
    return { server, accepts };
  }
  const PATH = "/v1/session/login/finalize";

  it("is decided by the public URL, in any equivalent spelling", async () => {
    const { server, accepts } = await behind("https://auth.test/~team/");
    for (const base of ["https://auth.test/~team", "HTTPS://AUTH.TEST:443/%7eteam", "https://auth.test/x/../%7Eteam"]) {
      expect(await accepts(`${base}${PATH}?a=1#b`), base).toBe(true);
    }
    const others = [server.url, "http://auth.test/~team", "https://auth.test:80/~team", "https://auth.test/~TEAM"];
    for (const base of [...others, "https://u@auth.test/~team", "https:auth.test/~team", "https://auth.test\\~team"]) {
      expect(await accepts(base + PATH), base).toBe(false);
    }
    expect(await accepts(`https://auth.test/~team${PATH}/`)).toBe(false);
    expect(await accepts(`https://auth.test/~team%2F${PATH.slice(1)}`)).toBe(false);
  });

  it("is the same URL whichever unreserved characters are escaped", async () => {
    const { accepts } = await behind("http://auth.test:80");
    const spelling = fc.tuple(
      ...[...PATH].map((char) => {
        const escaped = `%${char.charCodeAt(0).toString(16)}`;
        return char === "/" ? fc.constant(char) : fc.constantFrom(char, escaped, escaped.toUpperCase());
      }),
    );
    await fc.assert(
      fc.asyncProperty(spelling, (chars) => accepts(`http://auth.test${chars.join("")}`)),
      { seed: 3986, numRuns: 30 },
    );
  });

  it("does not trust forwarded headers", async () => {
    const { server, accepts } = await behind();
    const forwarded = {
      "X-Forwarded-Host": "auth.test",
      "X-Forwarded-Proto": "https",
      Forwarded: "host=auth.test;proto=https",
    };
    expect(await accepts(`https://auth.test${PATH}`, forwarded)).toBe(false);
    expect(await accepts(server.url + PATH, forwarded)).toBe(true);
  });
});

describeOnEachStore("replay and the stricter switches", (open) => {
  it("a proof with the challenge token's jti may be repeated, until that token is spent", async () => {
    const { ada, backend } = await open();
    const token = await ada.challenge();
    const same = { headers: { DPoP: await ada.proof("/stepup/continue", { claims: { jti: decodeJwt(token).jti } }) } };
    expect((await ada.continue(token, "x", same)).outcome).toBe(PASSED);
    const next = (await ada.continue(token, await backend.approve(token), same)).body.challenge_token;
    expect((await ada.continue(token, "x", same)).outcome).toBe("409 token_reused");
    expect((await ada.continue(next, await backend.approve(next), same)).outcome).toBe(BAD);
  });

  it("a proof with any other jti is good once, for as long as its iat is, and earns a warning", async () => {
    const { stub, ada, advance, log } = await open();
    const token = await ada.challenge();
    const claims = { iat: Math.floor(stub.now() / 1000) + 50 };
    const same = { headers: { DPoP: await ada.proof("/stepup/continue", { claims }) } };
    expect((await ada.continue(token, "x", same)).outcome).toBe(PASSED);
    expect(log.at(-1)).toMatch(/Warning: The proof's jti is not the challenge token's/);
    await advance(110);
    expect((await ada.continue(token, "x", same)).reason).toMatch(/used before/);
  });

  it("require_challenge_jti and require_ath refuse what the defaults let through", async () => {
    const { ada } = await open({ dpop: { require_challenge_jti: true, require_ath: true } });
    const token = await ada.challenge();
    const ath = hash(ada.accessToken);
    expect((await ada.continue(token, "x")).reason).toMatch(/require_ath/);
    expect((await ada.continue(token, "x", { proof: { claims: { ath, jti: "own" } } })).reason).toMatch(
      /require_challenge_jti/,
    );
    expect((await ada.continue(token, "x", { proof: { claims: { ath } } })).outcome).toBe(PASSED);
  });

  it("require_nonce applies to finalize, refresh and revoke, and a nonce ages", async () => {
    const { ada, pass, advance } = await open({ dpop: { require_nonce: true } });
    const login = await ada.login();
    const asked = await ada.finalize(login);
    expect(asked.outcome).toBe("400 use_dpop_nonce");
    const withNonce = { proof: { claims: { nonce: asked.headers.get("DPoP-Nonce") } } };
    expect((await ada.finalize(login, withNonce)).outcome).toBe("200");
    await pass(await ada.challenge());
    expect([(await ada.refresh()).outcome, (await ada.revoke()).outcome]).toEqual(Array(2).fill("400 use_dpop_nonce"));
    await advance(300);
    expect((await ada.refresh(undefined, withNonce)).outcome).toBe("200");
    await advance(300);
    expect((await ada.refresh(undefined, withNonce)).reason).toMatch(/not current/);
  });
});
