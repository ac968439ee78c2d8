import { decodeJwt } from "jose";
import { ApiError, createApiClient, createClient, StepUpBlockedError } from "stepup-kit/client";
import { describe, expect, it } from "vitest";
import { ADA } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, openWorld, type WorldOptions } from "../support/world.js";

async function signedIn(options?: WorldOptions) {
  const world = await openWorld(options);
  const client = createClient({ baseUrl: world.stub.url, fetch: checkedFetch, authenticator: new SoftAuthenticator() });
  await client.signIn({ identifier: ADA.email, password: ADA.password });
  return { ...world, client };
}

describe("the client", () => {
  it("shows each step and ends in the grant, against the strictest stub", async () => {
    const { stub, client, backend } = await signedIn({
      dpop: { require_ath: true, require_challenge_jti: true, require_nonce: true },
      otp_code: "123456",
      scopes: [
        direct("prld:passkey:write", [], { grant_mode: "session-bound" }),
        direct("all", ["kyc", "verify_email", "verify_passkey"]),
      ],
    });
    await (await client.stepUp("prld:passkey:write")).redeem();
    expect((await client.registerPasskey({ username: "ada" })).already_registered).toBe(false);
    expect(decodeJwt(await client.accessToken()).scope).toBe("");

    const challenge = await client.stepUp("all");
    expect(challenge).toMatchObject({ scope: "all", currentStep: "kyc", completed: false });
    await expect(challenge.usePasskey()).rejects.toThrow(/at kyc, which takes no passkey/);
    await challenge.submit(await backend.approve(challenge.token));
    await challenge.sendOtp();
    await challenge.resendOtp();
    await expect(challenge.checkOtp("000000")).rejects.toMatchObject({ code: "bad_check_code", status: 401 });
    await challenge.checkOtp("123456");
    expect(challenge.steps.map(({ done }) => done)).toEqual([true, true, false]);
    await challenge.usePasskey();
    const grant = await challenge.redeem();

    expect(decodeJwt(grant.accessToken)).toMatchObject({ scope: "all", exp: grant.expiresAt });
    expect(await client.accessToken()).toBe(grant.accessToken);
    expect((await stub.readJournal()).flatMap(({ warnings }) => warnings)).toEqual([]);
  });

  it("keeps the tickets of two challenges apart", async () => {
    const { client } = await signedIn({ otp_code: "123456", scopes: [direct("sms", ["verify_sms"])] });
    const challenges = [await client.stepUp("sms"), await client.stepUp("sms")];
    for (const challenge of challenges) await challenge.sendOtp();
    for (const challenge of challenges) await challenge.checkOtp("123456");
    expect(challenges.map(({ completed }) => completed)).toEqual([true, true]);
  });

  it("throws a refusal with its code, reason and wait, and a block as its own error", async () => {
    const { client } = await signedIn({ rate_limit: { requests: 1, per_seconds: 30 } });
    await expect(client.stepUp("hooked")).rejects.toBeInstanceOf(StepUpBlockedError);
    const challenge = await client.stepUp("transfer:write");
    const error = await challenge.submit("x").catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ApiError);
    expect(error.message).toBe("400 invalid_verification_token: The verification token is not a well-formed JWT.");
    await expect(challenge.submit("x")).rejects.toMatchObject({ code: "rate_limited", retryAfter: 30 });
    expect(challenge.currentStep).toBe("kyc");
  });

  it("signs out for good, and can sign in again", async () => {
    const { client, ada } = await signedIn();
    const headers = { Authorization: `Bearer ${await client.accessToken()}` };
    await client.signOut();
    await client.signOut();
    await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
    expect((await ada.request("transfer:write", undefined, { headers })).outcome).toBe("401 unauthorized");
    await client.signIn({ identifier: ADA.email, password: ADA.password });
    expect((await client.stepUp("transfer:write")).currentStep).toBe("kyc");
  });

  it("returns refusals from `api`, and leaves a caller's own credentials alone", async () => {
    const { stub, client } = await signedIn();
    const body = { scope: "transfer:write" };
    expect(await client.api.stepUpRequest({ body })).toMatchObject({ ok: true, data: { status: "review" } });
    expect((await client.api.stepUpRequest({ body, headers: { Authorization: "Bearer x" } })).code).toBe(
      "unauthorized",
    );
    expect((await client.api.stepUpRequest({ body, headers: { DPoP: "x" } })).code).toBe("invalid_dpop_proof");
    expect(await stub.readJournal({ operation: "refreshSession" })).toEqual([]);
  });
});

it("the plain generated client adds no credentials", async () => {
  const { stub } = await openWorld();
  const result = await createApiClient({ baseUrl: stub.url }).stepUpContinue({
    body: { challenge_token: "", verification_token: "" },
  });
  expect(result).toMatchObject({ ok: false, status: 401, code: "unauthorized", error: { type: "unauthorized" } });
});
