import { expect, it } from "vitest";
import { refusal } from "../api/account.js";
import { describeOnEachStore, direct } from "../support/world.js";

describeOnEachStore("a step passed from outside", (open) => {
  it.each([
    [["verify_sms"], "400 token_mismatch"],
    [["verify_sms", "verify_email"], "401 unauthorized"],
    [["verify_sms", "kyc", "verify_email"], "400 step_bypassed"],
  ])("is named when the page then sends its right code, in %j", async (steps, outcome) => {
    const { stub, ada } = await open({ scopes: [direct("pay", steps)] });
    const token = await ada.challenge("pay");
    const { ticket } = await ada.sendOtp(token);
    const [{ code }] = await stub.listOtps();
    await stub.passStep(token);
    const named = /"verify_sms" was passed from outside/;
    expect(await ada.checkOtp(token, ticket, code)).toMatchObject(refusal(outcome, named));
    const headers = { "X-Verification-Token": ticket };
    expect(await ada.post("/otp/retry", undefined, { headers })).toMatchObject(refusal("401 unauthorized", named));
  });

  it("is named to a backend's token for it, and a step that the client passed is not", async () => {
    const { stub, ada, backend, pass } = await open();
    const token = await pass(await ada.challenge());
    await stub.passStep(token);
    const late = async (key: string) => (await ada.continue(token, await backend.approve(token, { key }))).reason;
    expect(await late("approval")).toMatch(/"approval" was passed from outside/);
    expect(await late("kyc")).toBe('The step "kyc" is already done.');
  });
});
