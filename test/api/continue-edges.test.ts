// Checks of /stepup/continue that a later check would hide, or that only an odd token reaches.
import { expect, it } from "vitest";
import { newKey } from "../support/actor.js";
import { firstKey, openWorld, secondKey } from "../support/world.js";
import { refusal } from "./account.js";

it("refuses a proof whose jti is empty, or whose optional claims are unusable or not yet good", async () => {
  const { stub, ada, backend } = await openWorld();
  const token = await ada.challenge();
  const evidence = await backend.approve(token);
  const now = Math.floor(stub.now() / 1000);
  const send = (claims) => ada.continue(token, evidence, { proof: { claims } });
  for (const [claim, value] of Object.entries({ jti: "", exp: "never", nbf: "now", ath: 1, nonce: 1 })) {
    const reason = new RegExp(`unusable ${claim} claim`);
    expect(await send({ [claim]: value })).toMatchObject(refusal("401 invalid_dpop_proof", reason));
  }
  expect(await send({ nbf: now + 61 })).toMatchObject(refusal("401 invalid_dpop_proof", /its own exp and nbf/));
  expect((await send({ nbf: now + 60 })).outcome).toBe("200");
});

it("names the claim that a bearer or a challenge token lacks", async () => {
  const { stub, ada, backend } = await openWorld();
  const token = await ada.challenge();
  const evidence = await backend.approve(token);
  const { access_token } = await stub.createSession({ claims: { exp: null } });
  const endless = await ada.continue(token, evidence, { headers: { Authorization: `Bearer ${access_token}` } });
  expect(endless).toMatchObject(refusal("401 unauthorized", /lacks the claim exp/));
  const swapped = await ada.continue(ada.accessToken, evidence);
  expect(swapped).toMatchObject(refusal("400 invalid_challenge_token", /lacks the claim challenge_id/));
});

it("refuses a verification token that could not be marked as spent, or is not RS256, before it fetches keys", async () => {
  const { ada, backend } = await openWorld();
  const token = await ada.challenge();
  const elliptic = { ...firstKey, ...(await newKey()) };
  for (const [evidence, reason] of [
    [await backend.approve(token, { jti: "" }), /unusable jti/],
    [await backend.approve(token, { jti: "j".repeat(257) }), /unusable jti/],
    [await backend.approve(token, { exp: 1e13 }), /unusable exp/],
    [await backend.approve(token, {}, elliptic, { alg: "ES256" }), /where RS256 is required/],
  ] as const) {
    expect(await ada.continue(token, evidence)).toMatchObject(refusal("400 invalid_verification_token", reason));
  }
  expect(backend.keyFetches).toBe(0);
  expect((await ada.continue(token, await backend.approve(token, { jti: "j".repeat(256) }))).outcome).toBe("200");
});

it("keeps a verification token's jti spent through the leeway after its exp", async () => {
  const { stub, ada, backend, advance } = await openWorld();
  const [first, second] = [await ada.challenge(), await ada.challenge()];
  const claims = { jti: "once", exp: Math.floor(stub.now() / 1000) + 10 };
  expect((await ada.continue(first, await backend.approve(first, claims))).outcome).toBe("200");
  await advance(14);
  expect((await ada.continue(second, await backend.approve(second, claims))).outcome).toBe("409 token_reused");
});

it("takes no RSA key that the key set gives another type or algorithm", async () => {
  const { ada, backend } = await openWorld();
  backend.keys = [
    { ...firstKey, jwk: { ...firstKey.jwk, kty: "oct" } },
    { ...secondKey, jwk: { ...secondKey.jwk, alg: "PS256" } },
  ];
  const token = await ada.challenge();
  for (const key of backend.keys) {
    const answer = await ada.continue(token, await backend.approve(token, {}, key));
    expect(answer).toMatchObject(refusal("400 invalid_verification_token", /not offer for RS256/));
  }
});

it("treats a challenge that the control API expires as one whose time is up, also in the middle of a call", async () => {
  const { stub, ada, backend, signIn } = await openWorld();
  const token = await ada.challenge();
  const evidence = await backend.approve(token);
  const serveKeys = backend.jwks;
  backend.jwks = (req, res) => stub.expireChallenge(token).then(() => serveKeys(req, res));
  expect((await ada.continue(token, evidence)).outcome).toBe("400 expired_challenge_token");
  // Expiry comes before token_mismatch.
  expect((await (await signIn()).continue(token, evidence)).outcome).toBe("400 expired_challenge_token");
});
