import { expect, it } from "vitest";
import { describeWith } from "../support/tools.js";
import { openApp, signedInApp } from "./support/sdk.js";
import { LOGIN, transfer, useSite } from "./support/site.js";

describeWith("Chromium", "the official SDK, under require_nonce and require_challenge_jti", (chromium) => {
  const site = useSite(chromium, { dpop: { require_nonce: true, require_challenge_jti: true } });

  it("is asked for a nonce once, completes a challenge and logs out", async () => {
    const { page, sdk, completeTransfer } = await signedInApp(site);
    expect(await transfer(page, await completeTransfer())).toBe(200);
    await sdk.logout();
    const calls = await site.calls();
    expect(calls.filter((call) => !/ 20\d$/.test(call))).toEqual(["loginFinalize use_dpop_nonce"]);
    expect(calls.at(-1)).toBe("revokeSession 204");
  });

  it("needs a second try when both its clock and its nonce are wrong", async () => {
    const { page, sdk } = await openApp(site);
    await page.clock.setSystemTime(Date.now() + 600_000);
    await expect(sdk.loginWithPassword(LOGIN)).rejects.toMatchObject({ thrown: "BadRequest" });
    await sdk.loginWithPassword(LOGIN);
    expect((await site.calls()).filter((call) => call.startsWith("loginFinalize"))).toEqual([
      "loginFinalize invalid_dpop_proof",
      "loginFinalize use_dpop_nonce",
      "loginFinalize 200",
    ]);
  });
});
