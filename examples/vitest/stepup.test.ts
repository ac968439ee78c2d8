// Each test has a stub of its own, in this process, with the demo configuration:
// `transfer:write` takes the steps `kyc_review` and `manager_approval`, with ten minutes for each.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createVerificationSigner, createVerifier } from "stepup-kit/server";
import { startStub } from "stepup-kit/testing";
import { expect, onTestFinished, test } from "vitest";

test("a manager who has not decided yet does not pass the step", async () => {
  await using stub = await startStub();
  const challenge = await stub.reach(await stub.signIn(), "transfer:write", "manager_approval");
  const pending = await stub.mintVerificationToken(challenge, { status: "pending" });
  await expect(challenge.submit(pending)).rejects.toMatchObject({ code: "step_not_completed" });
});

test("a step can be sent again after a rate limit", async () => {
  await using stub = await startStub();
  const challenge = await stub.reach(await stub.signIn(), "transfer:write", "kyc_review");
  const token = await stub.mintVerificationToken(challenge);

  // `error` is typed: it takes only the codes that the spec declares for this operation.
  await stub.planFailure({ operation: "stepUpContinue", error: "rate_limited" });
  await expect(challenge.submit(token)).rejects.toMatchObject({ status: 429, code: "rate_limited" });

  await challenge.submit(token);
  expect(challenge.currentStep).toBe("manager_approval");
});

test("a challenge that waits too long expires", async () => {
  await using stub = await startStub();
  const challenge = await stub.reach(await stub.signIn(), "transfer:write", "kyc_review");
  const token = await stub.mintVerificationToken(challenge);

  await stub.changeClock({ advance: 11 * 60 });
  await expect(challenge.submit(token)).rejects.toMatchObject({ code: "expired_challenge_token" });
});

test("the code from the inbox passes an email step", async () => {
  await using stub = await startStub();
  const client = await stub.signIn({ user_id: "usr_ada" });
  const challenge = await client.stepUp("prld:passkey:write");
  await challenge.sendOtp();

  const [otp] = await stub.listOtps({ challenge_id: challenge.id });
  expect(otp?.to).toBe("ada@example.com");
  await challenge.checkOtp(otp?.code ?? "");
  expect(challenge.completed).toBe(true);
});

test("the journal says why a call was refused", async () => {
  await using stub = await startStub();
  const challenge = await stub.reach(await stub.signIn(), "transfer:write", "kyc_review");
  const early = await stub.mintVerificationToken(challenge, { key: "manager_approval" });
  await expect(challenge.submit(early)).rejects.toThrow();

  expect(await stub.readJournal({ operation: "stepUpContinue" })).toMatchObject([
    { status: 400, code: "step_bypassed", reason: expect.stringContaining("kyc_review") },
  ]);
});

test("a real backend signs a step and accepts the grant, on the stub's clock", async () => {
  await using stub = await startStub();
  const signer = await createVerificationSigner({ now: stub.now });
  const verifier = createVerifier({ baseUrl: stub.url, now: stub.now });
  const backend = createServer(signer.serveJwks).listen(0, "127.0.0.1");
  onTestFinished(() => void backend.close());
  await once(backend, "listening");

  const steps = [{ order: 1, key: "kyc_review" }];
  const direct = { status: "review", granted_for: 300, grant_mode: "single-use", steps } as const;
  await stub.setStepUp({
    jwks_url: `http://127.0.0.1:${(backend.address() as AddressInfo).port}/jwks.json`,
    step_keys: [{ key: "kyc_review" }],
    allowed_scopes: [{ scope: "payout:write", mode: "direct", direct }],
  });
  // Without `now: stub.now`, the signer's tokens would be a day old from here on.
  await stub.changeClock({ advance: 24 * 60 * 60 });

  const client = await stub.signIn();
  const challenge = await client.stepUp("payout:write");
  await challenge.submit(await signer.sign({ userId: client.userId, challengeId: challenge.id, key: "kyc_review" }));
  const { accessToken } = await challenge.redeem();

  expect(await verifier.verifyAccessToken(accessToken, { scope: "payout:write" })).toMatchObject({
    sub: client.userId,
  });
});

test("a backend refuses a token without the scope, and one that has expired", async () => {
  await using stub = await startStub();
  const verifier = createVerifier({ baseUrl: stub.url, now: stub.now });
  const guard = (token: string) => verifier.verifyAccessToken(token, { scope: "transfer:write" });
  const client = await stub.signIn();
  await expect(guard(await client.accessToken())).rejects.toMatchObject({ code: "insufficient_scope" });

  // The token passes first, so only its age can be the reason for the refusal.
  const { accessToken } = await (await stub.reach(client, "transfer:write")).redeem();
  expect(await guard(accessToken)).toMatchObject({ sub: client.userId });
  await stub.changeClock({ advance: 6 * 60 });
  await expect(guard(accessToken)).rejects.toMatchObject({ code: "unauthorized" });
});
