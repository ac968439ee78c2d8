import { expect, it } from "vitest";
import { operationErrors } from "../../generated/errors.js";
import { operations } from "../../generated/operations.js";
import { ADA, answerOf, BOB } from "../support/actor.js";
import { checkedFetch } from "../support/conformance.js";
import { describeOnEachStore, direct } from "../support/world.js";

describeOnEachStore("a planned failure", (open) => {
  it("gives every error that the spec declares, on every operation", async () => {
    const { stub } = await open();
    for (const [operation, { method, path }] of Object.entries(operations)) {
      for (const [error, { status }] of Object.entries(operationErrors[operation])) {
        await stub.planFailure({ operation, error });
        const answer = await answerOf(await checkedFetch(stub.url + path, { method }));
        expect(answer).toMatchObject({ outcome: `${status} ${error}`, reason: expect.stringContaining("planned") });
      }
    }
  });

  it.each([
    [
      { operation: "stepUpContinue", error: "bad_check_code" },
      /does not declare "bad_check_code"; its codes are .*token_reused/,
    ],
    [{ operation: "stepUpContinue", error: "toString" }, /does not declare/],
    [{ operation: "constructor", error: "internal" }, /is no operation; those are .*stepUpContinue/],
    [{ operation: "otpSend" }, /needs error, delay_ms or disconnect/],
    [{ operation: "otpSend", error: "internal", disconnect: "after" }, /cannot both/],
    [{ operation: "otpSend", error: "internal", times: 0 }, /times/],
    [{ operation: "otpSend", error: "internal", user_id: "nobody" }, /No user/],
  ])("is refused when it is %j", async (plan, reason) => {
    const { stub } = await open();
    await expect(stub.planFailure(plan)).rejects.toThrow(reason);
    expect(await stub.listFailures()).toEqual([]);
  });

  it("takes exactly N of many simultaneous calls, oldest plan first", async () => {
    const { stub, ada } = await open();
    await stub.planFailure({ operation: "stepUpRequest", error: "internal", times: 4 });
    await stub.planFailure({ operation: "stepUpRequest", error: "rate_limited", times: 2 });
    expect((await ada.request("transfer:write")).outcome).toBe("500 internal");
    expect(await stub.listFailures()).toMatchObject([{ times: 3 }, { times: 2 }]);
    const answers = await Promise.all(Array.from({ length: 12 }, () => ada.request("transfer:write")));
    expect(
      answers
        .map(({ outcome }) => outcome.slice(0, 3))
        .sort()
        .join(" "),
    ).toBe(`${"200 ".repeat(7)}429 429 500 500 500`);
  });

  it("for one user leaves the others alone, whatever credential names the user", async () => {
    const { stub, ada, signIn } = await open({ scopes: [direct("mail", ["verify_email"])] });
    const bob = await signIn(BOB);
    const callsOf = async (actor: typeof ada, user: typeof BOB) => {
      const [token, login] = [await actor.challenge("mail"), await actor.login(user)];
      const { ticket } = await actor.sendOtp(token);
      return {
        loginWithPassword: () =>
          actor.post("/login/email/password", { identifier: user.email.toUpperCase(), password: "" }),
        refreshSession: () => actor.refresh(),
        stepUpRequest: () => actor.request("mail"),
        otpRetry: () => actor.post("/otp/retry", undefined, { headers: { "X-Verification-Token": ticket } }),
        otpCheck: () => actor.checkOtp(token, ticket, "x"),
        otpSend: () => actor.sendOtp(token),
        loginFinalize: () => actor.finalize(login),
      };
    };
    const [adas, bobs] = [await callsOf(ada, ADA), await callsOf(bob, BOB)];
    for (const operation of Object.keys(adas)) {
      await stub.planFailure({ operation, error: "internal", user_id: BOB.id });
      expect((await adas[operation]()).outcome, operation).not.toBe("500 internal");
      expect((await bobs[operation]()).outcome, operation).toBe("500 internal");
    }
  });

  it.each([
    ["before", "kyc", "200"],
    ["after", "approval", "409 token_reused"],
  ])("drops the connection %s the state changes", async (disconnect, step, retried) => {
    const { stub, ada, backend } = await open();
    const token = await ada.challenge();
    const verification = await backend.approve(token);
    await stub.planFailure({ operation: "stepUpContinue", disconnect });
    await expect(ada.continue(token, verification)).rejects.toThrow("fetch failed");
    expect(await stub.listChallenges()).toMatchObject([{ current_step: step }]);
    const [entry] = await stub.readJournal({ limit: 1 });
    expect([entry.status, entry.reason]).toEqual([undefined, expect.stringContaining("connection was dropped")]);
    expect((await ada.continue(token, verification)).outcome).toBe(retried);
  });

  it("holds one call back while later ones go by", async () => {
    const { stub, ada } = await open();
    await stub.planFailure({ operation: "stepUpRequest", delay_ms: 600_000 });
    const held = ada.request("transfer:write").catch(() => "dropped");
    await expect.poll(stub.listFailures).toEqual([]);
    expect(await Promise.race([held, ada.challenge().then(() => "later")])).toBe("later");
  });

  it("lets a call run after its wait, unless the stub was reset meanwhile", async () => {
    const { stub, ada } = await open();
    await stub.planFailure({ operation: "stepUpRequest", delay_ms: 50 });
    await ada.challenge();
    await stub.planFailure({ operation: "stepUpRequest", delay_ms: 600_000 });
    const dropped = expect(ada.request("transfer:write")).rejects.toThrow("fetch failed");
    await expect.poll(stub.listFailures).toEqual([]);
    await stub.reset();
    await dropped;
    expect(await stub.readJournal()).toEqual([]);
  });

  it("is one of at most 100, and can be dropped", async () => {
    const { stub, ada } = await open();
    const plan = () => stub.planFailure({ operation: "stepUpRequest", error: "internal" });
    for (let count = 0; count < 100; count++) await plan();
    await expect(plan()).rejects.toThrow(/100 plans are waiting/);
    await stub.clearFailures();
    await ada.challenge();
  });
});
