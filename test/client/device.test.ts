import { createHash } from "node:crypto";
import { calculateJwkThumbprint, decodeProtectedHeader, EmbeddedJWK, jwtVerify } from "jose";
import { createClient } from "stepup-kit/client";
import { expect, it } from "vitest";
import { ADA } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, openWorld } from "../support/world.js";
import { BY_CODE, LOGIN, type Received, startService } from "./service.js";

const HEADER = "prelude-device-proof";
const thumbprintIn = (proof: unknown) => calculateJwkThumbprint(decodeProtectedHeader(String(proof)).jwk ?? {});

async function everyKindOfCall(deviceKey) {
  const service = await startService();
  const client = service.client({ deviceKey });
  await client.signIn(LOGIN);
  const challenge = await client.stepUp("pay");
  await challenge.sendOtp();
  await challenge.checkOtp("1");
  await challenge.submit("yes");
  await challenge.redeem();
  await client.signOut();
  await (await client.startOtpSignIn(BY_CODE)).checkOtp("1");
  return { service, client, proved: service.calls.filter(({ headers }) => HEADER in headers) };
}

it.each([undefined, false])("with deviceKey %s, no call has a device proof", async (deviceKey) => {
  expect((await everyKindOfCall(deviceKey)).proved).toEqual([]);
});

it("a device proof ties the call, its challenge token and its DPoP key to one key that outlives a sign-out", async () => {
  const { service, proved } = await everyKindOfCall(true);
  expect(proved.map(({ path }) => path)).toEqual([
    "/login/finalize",
    "/otp/check",
    "/stepup/continue",
    "/login/finalize",
  ]);
  const signerOf = async ({ path, headers, body }: Received) => {
    const options = { typ: "device-proof+jwt", algorithms: ["ES256"] };
    expect((await jwtVerify(String(headers[HEADER]), EmbeddedJWK, options)).payload).toEqual({
      htm: "POST",
      htu: `${service.url}/v1/session${path}`,
      cth: createHash("sha256").update(String(body.challenge_token)).digest("base64url"),
      jkt: await thumbprintIn(headers.dpop),
    });
    return thumbprintIn(headers[HEADER]);
  };
  const signers = new Set(await Promise.all(proved.map(signerOf)));
  expect(signers.size).toBe(1);
  expect(signers).not.toContain(await thumbprintIn(proved[0].headers.dpop));
});

it("an app's own key signs, and a caller's own proof is left alone", async () => {
  const pair = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign"]);
  const { service, client, proved } = await everyKindOfCall(pair);
  expect(await thumbprintIn(proved[0].headers[HEADER])).toBe(await calculateJwkThumbprint(pair.publicKey));
  await client.api.loginFinalize({ body: { challenge_token: "ada" }, headers: { [HEADER]: "mine" } });
  expect(service.last("/login/finalize").headers[HEADER]).toBe("mine");
});

it("the stub takes a bound session's steps with the proof, and not without", async () => {
  const { stub, backend } = await openWorld({ otp_code: "123456", scopes: [direct("two", ["kyc", "verify_sms"])] });
  const client = createClient({ baseUrl: stub.url, deviceKey: true, fetch: checkedFetch });
  await client.signIn({ identifier: ADA.email, password: ADA.password });
  const challenge = await client.stepUp("two");
  const body = { challenge_token: challenge.token, verification_token: await backend.approve(challenge.token) };
  expect((await client.api.stepUpContinue({ body, headers: { [HEADER]: "" } })).code).toBe("invalid_device_proof");
  await challenge.submit(body.verification_token);
  await challenge.sendOtp();
  await challenge.checkOtp("123456");
  expect((await challenge.redeem()).scope).toBe("two");
});
