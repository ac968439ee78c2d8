import { describe, expect, it } from "vitest";
import { challengeAt, signedIn } from "./service.js";

describe("a resumed challenge", () => {
  it("is read from its token, with no call", async () => {
    const { service, challenge } = await signedIn();
    expect(challenge).toMatchObject({ id: "c", scope: "pay", currentStep: "kyc", completed: false, steps: [] });
    expect(service.calls).toEqual([]);
  });

  it("has a code sent when asked for another, as it holds no ticket", async () => {
    const { service, challenge } = await signedIn();
    await challenge.resendOtp();
    expect(service.paths()).toEqual(["/otp"]);
  });

  it("passes a passkey step with the options that were kept, and names them when they were not", async () => {
    const { service, client, challenge } = await signedIn();
    const body = {
      challenge_token: challengeAt("verify_passkey"),
      public_key_credential_request_options: { challenge: "k" },
    };
    service.next("/stepup/continue", { body });
    await challenge.submit("yes");
    const { token, passkeyOptions } = challenge;
    await expect(client.resumeChallenge(token).usePasskey()).rejects.toThrow("has no passkeyOptions");
    const resumed = client.resumeChallenge(token, JSON.parse(JSON.stringify({ passkeyOptions })));
    await resumed.usePasskey();
    expect(resumed).toMatchObject({ completed: true, passkeyOptions: undefined });
  });
});

it("outside a browser, a passkey step asks for an authenticator", async () => {
  const { challenge } = await signedIn({ authenticator: undefined });
  await expect(challenge.usePasskey()).rejects.toThrow("give createClient an `authenticator`");
});
