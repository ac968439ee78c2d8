// What the SDK mends by itself, and what it does not. docs/sdk.md tells users of both.
import { describe, expect, it } from "vitest";
import { describeWith } from "../support/tools.js";
import { openApp, signedInApp, stepOf } from "./support/sdk.js";
import { approve, LOGIN, transfer, useSite } from "./support/site.js";

const TEN_MINUTES_MS = 600_000;

describeWith("Chromium", "the official SDK", (chromium) => {
  const site = useSite(chromium);

  describe("with clocks that differ", () => {
    it.each([
      ["fast", TEN_MINUTES_MS],
      ["slow", -TEN_MINUTES_MS],
    ])("corrects a browser's clock that is ten minutes %s, once", async (_, offset) => {
      const { page, sdk, completeTransfer } = await openApp(site);
      await page.clock.setSystemTime(Date.now() + offset);
      await sdk.loginWithPassword(LOGIN);
      expect(await site.calls()).toEqual([
        "loginWithPassword 200",
        "loginFinalize invalid_dpop_proof",
        "loginFinalize 200",
      ]);

      expect(await transfer(page, await completeTransfer())).toBe(200);
      const refusals = (await site.stub.readJournal()).filter(({ code }) => code);
      expect(refusals).toMatchObject([{ reason: expect.stringContaining("iat") }]);
    });

    it("does not correct its clock on checkOTP, until it has refreshed", async () => {
      const { sdk, reachOtp } = await signedInApp(site);
      const challengeId = await reachOtp();
      await sdk.startOTP({ challengeId });
      const check = async () => sdk.checkOTP({ challengeId, code: await site.lastCode() });
      await site.stub.changeClock({ advance: 120 });
      await expect(check()).rejects.toMatchObject({ thrown: "BadRequest" });
      expect((await site.calls()).at(-1)).toBe("otpCheck invalid_dpop_proof");

      await sdk.invalidateCache();
      await sdk.refresh();
      expect(stepOf(await check())).toBe("verify_passkey");
    });

    it("throws MissingChallengeToken, with no call, when the page's clock passes the step's end", async () => {
      const { page, sdk, request } = await signedInApp(site);
      const approval = await approve(page, (await request()).token);
      await page.clock.setSystemTime(Date.now() + 2 * TEN_MINUTES_MS);
      await expect(sdk.continueStepUp(approval)).rejects.toMatchObject({ thrown: "MissingChallengeToken" });
      expect((await site.calls()).at(-1)).toBe("stepUpRequest 200");
    });

    it("throws ExpiredChallengeToken when the stub's clock passes the step's end", async () => {
      const { sdk, request } = await signedInApp(site);
      const { challengeId } = await request();
      const approval = await site.stub.mintVerificationToken(challengeId);
      await site.stub.changeClock({ advance: 601 });
      await expect(sdk.continueStepUp(approval)).rejects.toMatchObject({ thrown: "ExpiredChallengeToken" });
    });
  });

  describe("with planned failures", () => {
    const atFirstStep = async () => {
      const { page, sdk, request } = await signedInApp(site);
      const approval = await approve(page, (await request()).token);
      return () => sdk.continueStepUp(approval);
    };
    const operation = "stepUpContinue";

    it("hides one planned 401 behind a refresh, and shows the second", async () => {
      const submit = await atFirstStep();
      await site.stub.planFailure({ operation, error: "unauthorized", times: 3 });
      await expect(submit()).rejects.toMatchObject({ thrown: "Unauthorized" });
      expect(stepOf(await submit())).toBe("verify_sms");
      expect((await site.calls()).slice(-3)).toEqual([
        "stepUpContinue unauthorized",
        "refreshSession 200",
        "stepUpContinue 200",
      ]);
    });

    it.each([
      ["rate_limited", "RateLimited"],
      ["internal", "InternalServer"],
    ] as const)("does not retry a planned %s", async (error, thrown) => {
      const submit = await atFirstStep();
      await site.stub.planFailure({ operation, error });
      await expect(submit()).rejects.toMatchObject({ thrown });
    });

    it("hides a connection that drops before the call, unless it keeps dropping", async () => {
      const submit = await atFirstStep();
      await site.stub.planFailure({ operation, disconnect: "before", times: 100 });
      await expect(submit()).rejects.toMatchObject({ thrown: "TypeError" });
      await site.stub.clearFailures();

      await site.stub.planFailure({ operation, disconnect: "before", times: 2 });
      expect(stepOf(await submit())).toBe("verify_sms");
      expect(await site.stub.listFailures()).toEqual([]);
    });

    it("throws TokenReused when the answer is lost, because it sends the call again", async () => {
      const submit = await atFirstStep();
      await site.stub.planFailure({ operation, disconnect: "after" });
      await expect(submit()).rejects.toMatchObject({ thrown: "TokenReused" });
    });
  });
});
