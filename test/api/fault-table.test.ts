import { expect, it } from "vitest";
import { FAULT_ROWS } from "../../server/verify/faults.js";
import { BOB } from "../support/actor.js";
import { describeOnEachStore, openWorld } from "../support/world.js";
import { expectRefusal, FAULT_WORLD, FAULTS, INSIDE, PAIRS, prepare } from "./faults.js";

/** The 15 codes of the published contract, with their status and type. */
const CONTRACT = {
  bad_request: [400, "bad_request"],
  expired_challenge_token: [400, "bad_request"],
  invalid_challenge_token: [400, "bad_request"],
  invalid_verification_token: [400, "bad_request"],
  token_mismatch: [400, "bad_request"],
  step_not_completed: [400, "bad_request"],
  step_bypassed: [400, "bad_request"],
  unauthorized: [401, "unauthorized"],
  invalid_dpop_proof: [401, "unauthorized"],
  step_not_found: [404, "not_found"],
  token_reused: [409, "conflict"],
  identifier_already_exists: [409, "conflict"],
  not_configured: [422, "unprocessable_entity"],
  rate_limited: [429, "rate_limited"],
  internal: [500, "internal"],
} as const;

it("the table of faults provokes every code of the contract, and the device proof's", () => {
  const published = Object.entries(CONTRACT).map(([code, [status]]) => `${status} ${code}`);
  const provoked = [...FAULTS.map(({ outcome }) => outcome), "409 identifier_already_exists"];
  expect(new Set(provoked)).toEqual(new Set([...published, "400 invalid_device_proof"]));
});

it("every case that `verify` has is tried here", () => {
  const names = FAULT_ROWS.flat().map(({ name }) => name);
  expect(names).toEqual([...Object.keys(INSIDE), "an identifier that was taken meanwhile"]);
});

describeOnEachStore("each error of /stepup/continue", (open) => {
  it.each(FAULTS)("$name gives $outcome", async (fault) => {
    const world = await open(FAULT_WORLD);
    const attempt = await prepare(world, fault);
    await fault.apply(attempt, world);
    await expectRefusal(attempt, fault);
  });

  it("an identifier that was taken meanwhile gives 409 identifier_already_exists", async () => {
    const { stub, ada } = await open();
    const token = await ada.challenge("prld:email:register", { identifier: "new@example.com" });
    await stub.createUser({ email: "New@example.com" });
    const answer = await ada.continue(token, await stub.mintVerificationToken(token));
    expect(answer.outcome).toBe("409 identifier_already_exists");
    expect((await ada.refresh(token)).outcome).toBe("400 step_not_completed");
  });

  it.each(Object.entries(CONTRACT))("%s comes on demand, and spends nothing", async (code, [status, type]) => {
    const { stub, ada, backend } = await open();
    const token = await ada.challenge();
    const verification = await backend.approve(token);
    await stub.planFailure({ operation: "stepUpContinue", error: code });
    expect(await ada.continue(token, verification)).toMatchObject({
      outcome: `${status} ${code}`,
      body: { code, type },
    });
    expect((await ada.continue(token, verification)).outcome).toBe("200");
  });

  it("a refusal spends neither token", async () => {
    const { ada, backend, signIn } = await open();
    const token = await ada.challenge();
    const jti = "one-jti";
    const good = await backend.approve(token, { jti });
    for (const claims of [{ status: "pending" }, { key: "approval" }, { key: "none" }, { sub: BOB.id }]) {
      expect((await ada.continue(token, await backend.approve(token, { ...claims, jti }))).outcome).toMatch(/^40[04] /);
    }
    expect((await (await signIn()).continue(token, good)).reason).toMatch(/another session of this user/);
    expect((await ada.continue(token, good, { headers: { DPoP: "x" } })).outcome).toBe("401 invalid_dpop_proof");
    expect((await ada.continue(token, good)).outcome).toBe("200");
  });
});

it.each(PAIRS)("of two faults, the earlier row wins: $first.name before $second.name", async ({ first, second }) => {
  const world = await openWorld(FAULT_WORLD);
  const attempt = await prepare(world, first);
  await second.apply(attempt, world);
  await first.apply(attempt, world);
  await expectRefusal(attempt, first);
});
