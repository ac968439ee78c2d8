import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { type Actor, BOB } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { describeOnEachStore, direct } from "../support/world.js";

const WRITE = "prld:passkey:write";
const scopes = [
  direct(WRITE, [], { grant_mode: "session-bound" }),
  direct("key", ["verify_passkey"]),
  direct("middle", ["kyc", "verify_passkey", "approval"]),
  direct("after-otp", ["verify_sms", "verify_passkey"]),
];

const begin = (actor: Actor) =>
  actor.post("/me/passkeys/register/begin", { username: "ada", nickname: "Laptop" }, { headers: actor.bearer });
const finish = (actor: Actor, registration_token: string, attestation: object) =>
  actor.post("/me/passkeys/register/finish", { registration_token, attestation }, { headers: actor.bearer });

async function register(actor: Actor, device: SoftAuthenticator) {
  await actor.refresh(await actor.challenge(WRITE));
  const { body } = await begin(actor);
  return finish(actor, body.registration_token, await device.create(body.public_key));
}

async function assertWith(actor: Actor, device: SoftAuthenticator) {
  const { body } = await actor.request("key");
  return actor.continue(body.challenge_token, {
    passkey_assertion: await device.get(body.public_key_credential_request_options),
  });
}

const LIES: [string, Partial<SoftAuthenticator>, RegExp][] = [
  ["challenge", { challenge: "b3RoZXI" }, /challenge/],
  ["origin", { origin: "https://evil.test" }, /origin "https:\/\/evil.test" is neither/],
  ["relying party", { rpId: "evil.test" }, /RP ID/],
  ["user verification", { userVerified: false }, /User verification/],
];

describeOnEachStore("passkey registration", (open) => {
  it("needs its scope, and spends it", async () => {
    const { ada } = await open({ scopes });
    expect((await begin(ada)).outcome).toBe("403 insufficient_scope");
    const device = new SoftAuthenticator();
    expect((await register(ada, device)).body).toMatchObject({
      credential: { credential_id: device.id, nickname: "Laptop", transports: ["internal"] },
      already_registered: false,
    });
    expect((await begin(ada)).reason).toMatch(/was spent/);
    await ada.refresh();
    expect(ada.scopes).toEqual([]);
    expect((await register(ada, device)).body.already_registered).toBe(true);
  });

  it.each([...LIES, ["attestation format", { format: "android-key" }, /certificate chain/]])(
    "refuses a wrong %s, and spends nothing",
    async (_, lie, reason) => {
      const { ada } = await open({ scopes });
      await ada.refresh(await ada.challenge(WRITE));
      const { public_key, registration_token } = (await begin(ada)).body;
      const refused = await finish(
        ada,
        registration_token,
        await Object.assign(new SoftAuthenticator(), lie).create(public_key),
      );
      expect(refused).toMatchObject({
        outcome: "400 passkey_registration_failed",
        reason: expect.stringMatching(reason),
      });
      expect((await finish(ada, registration_token, await new SoftAuthenticator().create(public_key))).outcome).toBe(
        "200",
      );
    },
  );

  it("refuses another session's registration token", async () => {
    const { ada, signIn } = await open({ scopes });
    const bob = await signIn(BOB);
    for (const actor of [ada, bob]) await actor.refresh(await actor.challenge(WRITE));
    const { public_key, registration_token } = (await begin(ada)).body;
    const answer = await finish(bob, registration_token, await new SoftAuthenticator().create(public_key));
    expect(answer.outcome).toBe("400 passkey_registration_failed");
  });
});

describeOnEachStore("a passkey step", (open) => {
  it("has options exactly when it is the step reached, and takes an assertion only then", async () => {
    const { ada, backend } = await open({ scopes, otp_code: "123456" });
    const device = new SoftAuthenticator();
    await register(ada, device);
    const first = (await ada.request("middle")).body;
    const early = { passkey_assertion: await device.get({ challenge: "AA", rpId: "localhost" }) };
    expect((await ada.continue(first.challenge_token, early)).outcome).toBe("400 step_bypassed");

    const second = (await ada.continue(first.challenge_token, await backend.approve(first.challenge_token))).body;
    const options = second.public_key_credential_request_options;
    expect(options).toMatchObject({
      rpId: "localhost",
      userVerification: "required",
      allowCredentials: [{ id: device.id }],
    });
    const third = (await ada.continue(second.challenge_token, { passkey_assertion: await device.get(options) })).body;
    expect(decodeJwt(third.challenge_token).current_step).toBe("approval");
    expect([Object.keys(first), Object.keys(third)]).toEqual([["status", "challenge_token"], ["challenge_token"]]);

    const sms = await ada.challenge("after-otp");
    const afterOtp = await ada.checkOtp(sms, (await ada.sendOtp(sms)).ticket, "123456");
    expect(afterOtp.body.public_key_credential_request_options.challenge).not.toBe(options.challenge);
  });

  it.each([
    ...LIES,
    ["signature counter", { counter: 0 }, /counter/],
    ["key", { keys: new SoftAuthenticator().keys }, /signature does not verify/],
    ["credential", { id: "AAAA" }, /not one of the user's/],
    ["user handle", { userHandle: "AAAA" }, /userHandle/],
  ])("refuses a wrong %s", async (_, lie, reason) => {
    const { ada } = await open({ scopes });
    const device = new SoftAuthenticator();
    await register(ada, device);
    expect((await assertWith(ada, device)).outcome).toBe("200");
    const refused = await assertWith(ada, Object.assign(device, lie));
    expect(refused).toMatchObject({ outcome: "400 passkey_step_unavailable", reason: expect.stringMatching(reason) });
  });

  it("refuses another user's passkey", async () => {
    const { ada, signIn } = await open({ scopes });
    const device = new SoftAuthenticator();
    await register(await signIn(BOB), device);
    expect((await assertWith(ada, device)).reason).toMatch(/the user has no passkey/);
  });

  it("works for a configured origin and relying party", async () => {
    const { ada } = await open({
      scopes,
      allowed_origins: ["https://app.shop.test/"],
      passkey: { rp_id: "shop.test" },
    });
    const device = Object.assign(new SoftAuthenticator(), { origin: "https://app.shop.test", rpId: "shop.test" });
    await register(ada, device);
    expect((await assertWith(ada, device)).outcome).toBe("200");
  });
});
