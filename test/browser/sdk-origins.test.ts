// CORS and cookies, as a real browser enforces them.
import type { Page } from "playwright-core";
import { expect, it } from "vitest";
import { ADA } from "../support/actor.js";
import { describeWith } from "../support/tools.js";
import { openApp, signedInApp, stepOf } from "./support/sdk.js";
import { LOGIN, transfer, useSite } from "./support/site.js";

/** Lets the page's scripts see every answer, as `seen`, and takes `hidden` headers out of every request. */
function tapFetch(page: Page, hidden: string[] = []) {
  return page.evaluateHandle((hidden) => {
    const tap = { seen: {} as Record<string, string>, removed: [] as string[] };
    const real = window.fetch;
    window.fetch = async (input, init) => {
      const request = new Request(input, init);
      for (const name of hidden.filter((each) => request.headers.has(each))) {
        request.headers.delete(name);
        tap.removed.push(name);
      }
      const response = await real(request);
      Object.assign(tap.seen, Object.fromEntries(response.headers));
      return response;
    };
    return tap;
  }, hidden);
}

describeWith("Chromium", "a page on another origin", (chromium) => {
  const site = useSite(chromium, {
    allowed_origins: ["https://app.test"],
    passkey: { rp_id: "app.test" },
    dpop: { require_nonce: true },
  });

  it("reads every header that a client acts on", async () => {
    const { page, sdk, request } = await openApp(site);
    const tap = await tapFetch(page);
    await sdk.loginWithPassword(LOGIN);
    const { challengeId } = await request("prld:passkey:write", {});
    await sdk.startOTP({ challengeId });
    const approval = await site.stub.mintVerificationToken(challengeId);
    await site.stub.planFailure({ operation: "stepUpContinue", error: "rate_limited" });
    await expect(sdk.continueStepUp(approval)).rejects.toMatchObject({ thrown: "RateLimited" });

    expect(Object.keys((await tap.jsonValue()).seen)).toEqual(
      expect.arrayContaining([
        "date",
        "dpop-nonce",
        "retry-after",
        "x-refresh-token",
        "x-refresh-token-expires-at",
        "x-verification-token",
        "x-stub-reason",
      ]),
    );
  });

  // A page on http:// is another site than the stub, so its cookies count as third-party.
  it.each(["https://localhost", "http://localhost", "http://127.0.0.1"])(
    "at %s refreshes and passes an OTP step by cookie alone",
    async (host) => {
      const port = host.startsWith("https:") ? site.tlsPort : site.port;
      const { page, sdk, request, accessToken } = await signedInApp(site, `${host}:${port}`);
      const tap = await tapFetch(page, ["X-Refresh-Token", "X-Verification-Token"]);
      const { challengeId } = await request("prld:passkey:write", {});
      await sdk.startOTP({ challengeId });
      await sdk.retryOTP();
      expect(stepOf(await sdk.checkOTP({ challengeId, code: await site.lastCode() }))).toBe("completed");
      // The cookie has rotated by now, so this shows that the new one was kept too.
      const granted = await accessToken();
      await sdk.invalidateCache();
      expect(await accessToken()).not.toBe(granted);

      const { removed } = await tap.jsonValue();
      expect(removed).toEqual(["X-Verification-Token", "X-Verification-Token", "X-Refresh-Token", "X-Refresh-Token"]);
      const cookies = async () => (await page.context().cookies()).map(({ name }) => name).sort();
      expect(await cookies()).toEqual(["__Host-refresh_demo", "__Host-verification-login_demo"]);
      await sdk.logout();
      expect(await cookies()).not.toContain("__Host-refresh_demo");
    },
  );

  it("is let in by allowed_origins, passkeys included", async () => {
    const { page, completeTransfer } = await signedInApp(site, "https://app.test");
    expect(await transfer(page, await completeTransfer())).toBe(200);
  });

  it("cannot use passkeys from a host that is not the rp_id", async () => {
    const { addPasskey } = await signedInApp(site);
    await expect(addPasskey()).rejects.toMatchObject({ thrown: "PasskeyRegistrationFailed" });
    expect((await site.calls()).at(-1)).toBe("passkeyRegisterBegin 200");
  });

  it("is kept out when it is foreign", async () => {
    const { page, sdk } = await openApp(site, "https://foreign.test");
    await expect(sdk.loginWithPassword(LOGIN)).rejects.toMatchObject({ thrown: "TypeError" });
    await site.log.waitFor(/OPTIONS .* 403 .*foreign\.test.* neither loopback nor in allowed_origins/);
    expect(await site.stub.readJournal({ user_id: ADA.id })).toEqual([]);

    // This one needs no preflight, so it is answered, and the browser withholds the answer.
    const keys = `${site.stub.url}/.well-known/jwks.json`;
    await expect(page.evaluate(async (url) => (await fetch(url)).status, keys)).rejects.toThrow("Failed to fetch");
    expect(await site.stub.readJournal({ limit: 1 })).toMatchObject([{ operation: "getJwks", status: 200 }]);
  });
});
