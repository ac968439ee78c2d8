import { sign } from "node:crypto";
import express from "express";
import { expect, it } from "vitest";
import { serve } from "../support/net.js";
import { accessKey, challengeKey, keyOf, nextKey, openService, pss, RSA, verdict } from "./service.js";

const REQUEST = { scope_requested: "pay", user_id: "usr_1", metadata: { payee: "Zoë" } };
const BODY = JSON.stringify(REQUEST, null, 1);

function headersFor(signature: string, kid = accessKey.kid) {
  return { "x-webhook-signature": signature, "x-webhook-signature-key-id": kid };
}
const signed = (body = BODY, key = accessKey, kid = key.kid) =>
  headersFor(`rsassa-pss-sha256=${pss(body, key).toString("base64url")}`, kid);

it.each(["RS256", "PS256", undefined])("takes any salt, prefix and base64 by a key published for %s", async (alg) => {
  const { service, verifyHook } = await openService();
  service.keys = [nextKey.jwk, keyOf(accessKey.kid, RSA, { alg }).jwk];
  for (const salt of [0, 20, 32, 222]) {
    for (const prefix of ["rsassa-pss-sha256=", ""]) {
      for (const encoding of ["base64url", "base64"] as const) {
        const signature = prefix + pss(BODY, accessKey, salt).toString(encoding);
        expect(await verifyHook(BODY, headersFor(signature))).toEqual(REQUEST);
      }
    }
  }
});

it("takes the body and the headers as each framework gives them", async () => {
  const { verifyHook } = await openService();
  const bytes = new TextEncoder().encode(BODY);
  const entries = Object.entries(signed());
  for (const body of [bytes, bytes.buffer, Buffer.from(`  ${BODY}`).subarray(2)]) {
    expect(await verifyHook(body, signed())).toEqual(REQUEST);
  }
  for (const headers of [
    new Headers(entries),
    new Map(entries),
    Object.fromEntries(entries.map(([name, value]) => [name.toUpperCase(), value])),
    Object.fromEntries(entries.map(([name, value]) => [name, [value]])),
  ]) {
    expect(await verifyHook(BODY, headers)).toEqual(REQUEST);
  }
});

it.each([
  ["another body", `${BODY} `, signed(), /does not match the body/],
  ["another published key than it names", BODY, signed(BODY, nextKey, accessKey.kid), /does not match the body/],
  [
    "PKCS#1 padding",
    BODY,
    headersFor(sign("sha256", Buffer.from(BODY), RSA.privateKey).toString("base64url")),
    /match/,
  ],
  ["an empty signature", BODY, headersFor(""), /does not match the body/],
  ["an unknown key", BODY, signed(BODY, accessKey, "other"), /no usable key of its kind with the id "other"/],
  ["a key that is not RSA", BODY, signed(BODY, accessKey, challengeKey.kid), /no usable key/],
  ["no key id", BODY, { ...signed(), "x-webhook-signature-key-id": undefined }, /no X-Webhook-Signature-Key-Id header/],
  ["no signature", BODY, new Headers(), /no X-Webhook-Signature header/],
  ["two key ids", BODY, { ...signed(), "x-webhook-signature-key-id": [accessKey.kid, "x"] }, /more than one/],
  ["a signed body that is not JSON", "{", signed("{"), /JSON/],
  ["a signed body that is no object", "null", signed("null"), /not a JSON object/],
  ...[undefined, null, {}, ""].map((body) => [`the body ${JSON.stringify(body)}`, body, signed(""), /has no body/]),
])("a call with %s is the sender's fault", async (_, body, headers, message) => {
  const { service, verifyHook } = await openService();
  service.keys = [accessKey.jwk, nextKey.jwk, challengeKey.jwk];
  const found = await verdict(verifyHook(body, headers));
  expect(found).toMatch(/^401 The hook call is not valid/);
  expect(found).toMatch(message);
});

it("in Express, a call with no body or no content type gets 401", async () => {
  const { verifyHook } = await openService();
  const url = await serve(
    express().post("/", express.raw({ type: "*/*" }), async (req, res) =>
      res.json(await verifyHook(req.body, req.headers)),
    ),
  );
  for (const body of [undefined, Buffer.from(BODY)]) {
    const response = await fetch(url, { method: "POST", headers: signed(), body });
    expect([response.status, response.headers.get("WWW-Authenticate")]).toEqual([401, 'Bearer error="invalid_token"']);
  }
  expect(await (await fetch(url, { method: "POST", headers: signed(), body: BODY })).json()).toEqual(REQUEST);
});
