// A backend, a client and a test, written against the release's entry points.
import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import {
  ApiError,
  createApiClient,
  createClient,
  StepUpBlockedError,
  UnexpectedResponseError,
} from "stepup-kit/client";
import {
  createVerificationSigner,
  createVerifier,
  loadConfig,
  startServer,
  VerificationError,
} from "stepup-kit/server";
import { connectStub, startStub } from "stepup-kit/testing";
import { assertHolds } from "./holds.js";

const stub = await startStub();
const verifier = createVerifier({ baseUrl: stub.url, issuer: new URL(stub.url).host, now: stub.now, fetch });
const signer = await createVerificationSigner({ kid: "mine", now: stub.now });
const backend = express()
  .get("/jwks", signer.serveJwks)
  .post("/hook", express.raw({ type: "*/*" }), async (req, res) => {
    const { metadata } = await verifier.verifyHook(req.body, req.headers);
    const steps = [
      { order: 1, key: "kyc" },
      { order: 2, key: "verify_email" },
    ];
    res.json(
      metadata?.amount === "5"
        ? { status: "review", granted_for: 60, grant_mode: "session-bound", steps }
        : { status: "block" },
    );
  })
  .get("/pay", verifier.requireScope("pay"), (_, res) => void res.json(res.locals.accessToken))
  .listen(0, "127.0.0.1");
await once(backend, "listening");
const origin = `http://127.0.0.1:${(backend.address() as AddressInfo).port}`;

// The demo configuration is the default.
const client = createClient({ baseUrl: stub.url, timeoutMs: 60_000, now: stub.now });
await client.signIn({ identifier: "ada@example.com", password: "correct-horse" });
const reached = await stub.reach(client, "transfer:write", "manager_approval", { metadata: { amount: "1" } });
await reached.submit(await stub.mintVerificationToken(reached));
assert.equal(reached.completed, true);

await stub.setStepUp({
  jwks_url: `${origin}/jwks`,
  step_keys: [{ key: "kyc" }],
  allowed_scopes: [{ scope: "pay", mode: "delegated", delegated: { delegation_hook: `${origin}/hook` } }],
});
await assert.rejects(client.stepUp("pay"), (error) => error instanceof StepUpBlockedError && error.scope === "pay");
const challenge = await client.stepUp("pay", { metadata: { amount: "5" } });
assertHolds<object>(challenge, { scope: "pay", currentStep: "kyc", completed: false });
assertHolds<unknown>(challenge.steps[0], { order: 1, key: "kyc", done: false, expiration_duration: 600 });
const { sub, challenge_id, current_step } = await verifier.verifyChallengeToken(challenge.token);
assert.equal(challenge_id, challenge.id);
assert.equal(signer.jwks.keys[0]?.kid, "mine");
const step = { userId: sub, challengeId: challenge_id, key: current_step };
const refusal: unknown = await challenge
  .submit(await signer.sign(step, { claims: { status: "pending" } }))
  .catch((error) => error);
assert(refusal instanceof ApiError);
assertHolds<object>(refusal, { name: "ApiError", status: 400, code: "step_not_completed" });
assert.equal(typeof refusal.reason, "string");
await challenge.submit(await signer.sign(step));
await challenge.sendOtp();
await challenge.checkOtp((await stub.listOtps({ challenge_id }))[0]?.code ?? "");
const grant = await challenge.redeem();
assert.deepEqual([grant.scope, typeof grant.expiresAt], ["pay", "number"]);
assert.equal((await verifier.verifyAccessToken(grant.accessToken, { scope: "pay" })).sub, "usr_ada");
const paid = await fetch(`${origin}/pay`, { headers: { authorization: `Bearer ${grant.accessToken}` } });
assertHolds(await paid.json(), { sub: "usr_ada" });
assert.equal((await fetch(`${origin}/pay`)).status, 401);
await client.refresh();
const lacking: unknown = await verifier
  .verifyAccessToken(await client.accessToken(), { scope: "other" })
  .catch((error) => error);
assert(lacking instanceof VerificationError);
assertHolds<object>(lacking, { name: "VerificationError", code: "insufficient_scope", status: 403 });
await client.signOut();

assert.equal((await client.api.getJwks()).status, 200);
await assert.rejects(createApiClient({ baseUrl: origin }).getJwks(), UnexpectedResponseError);

const server = await startServer({ config: loadConfig("config.yaml"), controlToken: "secret" });
const remote = connectStub(`${server.url}/`, { controlToken: "secret" });
assert.equal((await remote.signIn({ user_id: "usr_ada" })).userId, "usr_ada");

const control = `signIn reach createUser createSession createProof setStepUp removeStepUp reset listChallenges passStep
  mintVerificationToken listOtps getClock changeClock planFailure listFailures clearFailures readJournal`;
const methods = [
  [remote, control],
  [stub, `${control} now stop`],
  [client, "registerPasskey"],
  [challenge, "resendOtp usePasskey"],
] as const;
for (const [owner, names] of methods) {
  for (const name of names.split(/\s+/)) assert.equal(typeof Reflect.get(owner, name), "function", name);
}

await server.close();
await stub[Symbol.asyncDispose]();
backend.close();
backend.closeAllConnections();
console.log("done");
