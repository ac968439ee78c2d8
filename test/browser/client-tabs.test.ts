import { decodeJwt } from "jose";
import type { Page } from "playwright-core";
import type * as Kit from "stepup-kit/client";
import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { describeWith } from "../support/tools.js";
import { AMOUNT, approve, LOGIN, transfer, useSite } from "./support/site.js";

declare const client: Kit.Client;
declare const heard: string[];
/** What a test may change in a page: its clock, and whether answers reach the client. */
declare const knobs: { ahead: number; swallow?: () => void };

describeWith("Chromium", "our client across reloads and tabs", (chromium) => {
  const site = useSite(chromium);

  /** What the app does as its page loads. */
  async function load(page: Page, options: Partial<Kit.ClientOptions> = {}, ahead = 0) {
    // A string, because the test runner would rewrite an `import()` in a function.
    const kit = await page.evaluateHandle<typeof Kit>('import("/client.js")');
    await kit.evaluate(
      (kit, { options, ahead }) => {
        const client = kit.createClient({
          ...options,
          now: () => Date.now() + knobs.ahead,
          async fetch(request) {
            const response = await fetch(request);
            return knobs.swallow ? new Promise(knobs.swallow) : response;
          },
        });
        Object.assign(globalThis, { client, heard: [], knobs: { ahead } });
        client.subscribe(({ userId }) => heard.push(userId ?? "nobody"));
      },
      { options: { baseUrl: site.stub.url, persist: true, ...options }, ahead },
    );
    return page;
  }
  async function signedIn(options?: Partial<Kit.ClientOptions>, ahead?: number) {
    const page = await load(await site.open(), options, ahead);
    await page.evaluate((login) => client.signIn(login), LOGIN);
    return page;
  }
  async function reload(page: Page, options?: Partial<Kit.ClientOptions>, ahead?: number) {
    await page.reload();
    await load(page, options, ahead);
  }
  async function secondTab(page: Page) {
    const [tab] = await Promise.all([
      page.context().waitForEvent("page"),
      page.evaluate(() => void open("/", "_blank", "noopener")),
    ]);
    await tab.waitForLoadState();
    return load(tab);
  }
  const tokenOf = (page: Page) =>
    page.evaluate(() => client.accessToken().catch(({ code, name }) => `${code ?? name}`));
  const heardIn = (page: Page) => expect.poll(() => page.evaluate(() => heard));
  const refreshes = async () => (await site.calls()).filter((call) => call.startsWith("refreshSession"));

  /** The store as docs/client.md describes it, reached without the client. */
  const storeOf = (page: Page) =>
    page.evaluateHandle(async (key) => {
      const done = (request: IDBRequest) =>
        new Promise<never>((resolve) => request.addEventListener("success", () => resolve(request.result as never)));
      const opening = indexedDB.open("stepup-kit");
      opening.onupgradeneeded = () => opening.result.createObjectStore("sessions");
      const database: IDBDatabase = await done(opening);
      const store = () => database.transaction("sessions", "readwrite").objectStore("sessions");
      return { get: () => done(store().get(key)), put: (value: unknown) => done(store().put(value, key)) };
    }, site.stub.url);

  it("without persist, a reload is a first visit, though the cookie is still there", async () => {
    const page = await signedIn({ persist: false });
    await reload(page, { persist: false });
    expect((await page.context().cookies()).map(({ name }) => name)).toEqual([expect.stringContaining("refresh")]);
    expect(await tokenOf(page)).toBe("unauthorized");
    expect(await page.evaluate(async () => (await client.api.refreshSession()).code)).toBe("unauthorized");
    await page.evaluate(() => client.signOut());
    expect(await page.evaluate(() => indexedDB.databases())).toEqual([]);
  });

  it("with it, the session, the device key and a challenge outlive a step that leaves the page", async () => {
    const page = await signedIn({ deviceKey: true });
    const before = await tokenOf(page);
    const token = await page.evaluate(
      async (metadata) => (await client.stepUp("transfer:write", { metadata })).token,
      AMOUNT.review,
    );
    const home = page.url();
    await page.goto(`http://127.0.0.1:${site.port}`);
    await page.goto(home);
    await load(page, { baseUrl: `${site.stub.url}/`, deviceKey: true });
    await heardIn(page).toEqual([ADA.id]);
    expect(await tokenOf(page)).toBe(before);

    const challenge = await page.evaluateHandle((token) => client.resumeChallenge(token), token);
    await challenge.evaluate((challenge, approval) => challenge.submit(approval), await approve(page, token));
    expect(await challenge.evaluate(({ currentStep }) => currentStep)).toBe("verify_sms");
    await reload(page, { baseUrl: `${site.stub.url}/another-app` });
    expect(await tokenOf(page)).toBe("unauthorized");
  });

  it("two tabs refresh one at a time, and once for a token that both find expired", async () => {
    const first = await signedIn();
    const tabs = [first, await secondTab(first)];
    const refreshFiveTimes = async () => {
      for (let round = 0; round < 5; round++) await client.refresh();
    };
    await Promise.all(tabs.map((tab) => tab.evaluate(refreshFiveTimes)));
    expect(await refreshes()).toEqual(Array(10).fill("refreshSession 200"));

    await site.stub.changeClock({ advance: 3600 });
    for (const tab of tabs) await tab.evaluate(() => Object.assign(knobs, { ahead: 3_600_000 }));
    const [one, other] = await Promise.all(tabs.map(tokenOf));
    expect(other).toBe(one);
    expect(await refreshes()).toEqual(Array(11).fill("refreshSession 200"));
  });

  it("each tab hears of another's grant, sign-out and sign-in", async () => {
    const first = await signedIn();
    const second = await secondTab(first);
    await heardIn(second).toEqual([ADA.id]);
    const redeem = async (metadata) => (await client.stepUp("transfer:write", { metadata })).redeem();
    await first.evaluate(redeem, AMOUNT.continue);
    await heardIn(second).toEqual([ADA.id, ADA.id]);
    expect(await transfer(second, await tokenOf(second))).toBe(200);

    await first.evaluate(() => client.signOut());
    await heardIn(second).toEqual([ADA.id, ADA.id, "nobody"]);
    expect(await tokenOf(second)).toBe("unauthorized");
    expect(await (await storeOf(second)).evaluate(async (store) => (await store.get()).session)).toBeUndefined();

    await second.evaluate((login) => client.signIn(login), { identifier: BOB.email, password: BOB.password });
    await heardIn(first).toEqual(["nobody", ADA.id, ADA.id, "nobody", BOB.id]);
    expect(decodeJwt(await first.evaluate(() => client.refresh())).sub).toBe(BOB.id);
  });

  it("a sign-in ends the stored session that it replaces", async () => {
    const page = await signedIn();
    await page.evaluate((login) => client.signIn(login), LOGIN);
    expect(await page.evaluate(async () => (await client.listSessions()).total)).toBe(1);
  });

  it("a tab that closes with a refresh's answer unread costs the other neither its turn nor the session", async () => {
    const page = await signedIn();
    const closing = await secondTab(page);
    await closing.evaluate(() => new Promise<void>((swallow) => Object.assign(knobs, { swallow }) && client.refresh()));
    await site.stub.planFailure({ operation: "refreshSession", error: "unauthorized" });
    await site.stub.planFailure({ operation: "refreshSession", error: "internal" });
    const waiting = page.evaluate(() => client.refresh().catch(({ code }) => code));
    await closing.close();
    expect(await waiting).toBe("internal");
    await site.stub.planFailure({ operation: "refreshSession", error: "unauthorized" });
    await site.stub.planFailure({ operation: "refreshSession", error: "use_dpop_nonce" });
    expect(decodeJwt(await page.evaluate(() => client.refresh())).sub).toBe(ADA.id);
    expect((await refreshes()).slice(4)).toEqual(["refreshSession use_dpop_nonce", "refreshSession 200"]);
  });

  it("a reload during a refresh does not cost the session", async () => {
    const page = await signedIn();
    const cookie = async () => (await page.context().cookies())[0].value;
    const before = await cookie();
    await site.stub.planFailure({ operation: "refreshSession", delay_ms: 500 });
    await page.evaluate(() => void client.refresh());
    await expect.poll(() => site.stub.listFailures()).toEqual([]);
    await reload(page);
    await expect.poll(cookie).not.toBe(before);
    expect(decodeJwt(await page.evaluate(() => client.refresh())).sub).toBe(ADA.id);
  });

  it("the cookie does not stand in for a refresh token that the caller set", async () => {
    const page = await signedIn();
    await page.evaluate(async () => (await client.api.refreshSession({ headers: { "X-Refresh-Token": "other" } })).ok);
    expect(await refreshes()).toEqual(["refreshSession unauthorized"]);
  });

  it("a session that has ended is not revived by another's cookie", async () => {
    const page = await signedIn();
    await site.stub.reset();
    await reload(page, { persist: false });
    await page.evaluate((login) => client.signIn(login), LOGIN);
    await reload(page);
    expect(await page.evaluate(() => client.refresh().catch(({ code }) => code))).toBe("unauthorized");
    await heardIn(page).toEqual([ADA.id, "nobody"]);
  });

  it("a reloaded page still knows that its clock is slow", async () => {
    const page = await signedIn({}, -86_400_000);
    const before = await tokenOf(page);
    await site.stub.changeClock({ advance: 3600 });
    await reload(page, {}, -86_400_000 + 3_600_000);
    expect(decodeJwt(await tokenOf(page)).exp).toBeGreaterThan(Number(decodeJwt(before).exp));
  });

  it("a write that fails is thrown, and this tab keeps the new token", async () => {
    const page = await signedIn();
    const failure = await page.evaluate(async () => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (...args) {
        IDBObjectStore.prototype.put = put;
        // The key is taken, so the transaction aborts as on a full disk.
        return this.add(...args);
      };
      return client.refresh().catch(({ name }) => name);
    });
    expect(failure).toBe("ConstraintError");
    await page.evaluate(() => client.refresh());
    expect(await refreshes()).toEqual(["refreshSession 200", "refreshSession 200"]);
  });

  it("a page whose database is deleted is signed out, and can sign in", async () => {
    const page = await signedIn();
    await page.evaluate(
      () => new Promise((done) => (indexedDB.deleteDatabase("stepup-kit").onsuccess = () => done(0))),
    );
    expect(await tokenOf(page)).toBe("unauthorized");
    await page.evaluate((login) => client.signIn(login), LOGIN);
    await heardIn(page).toEqual(["nobody", ADA.id, "nobody", ADA.id]);
  });

  it("unsubscribing closes the channel, which would keep the client in memory", async () => {
    const closed = await (await load(await site.open())).evaluate(() => {
      let closed = 0;
      BroadcastChannel.prototype.close = () => void closed++;
      client.subscribe(() => {})();
      return closed;
    });
    expect(closed).toBe(1);
  });

  it("opens version 1 of its record, stores no key that can be exported, and leaves a later version alone", async () => {
    const page = await site.open();
    const key = await page.evaluateHandle(() =>
      crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, ["sign", "verify"]),
    );
    const { kty, crv, x, y } = await key.evaluate(({ publicKey }) => crypto.subtle.exportKey("jwk", publicKey));
    const made = await site.stub.createSession({ user_id: ADA.id, dpop_jwk: { kty, crv, x, y } });
    const session = { id: "1", key, refreshToken: made.refresh_token, accessToken: made.access_token, staleAt: 2e13 };
    const store = await storeOf(page);
    await store.evaluate(
      (store, session) => store.put({ version: 1, revision: "1", clockOffset: 0, session }),
      session,
    );
    await load(page);
    expect(await tokenOf(page)).toBe(made.access_token);
    await page.evaluate(() => client.refresh());

    await page.evaluate((login) => client.signOut().then(() => client.signIn(login)), LOGIN);
    const stored = await store.evaluate(async (store) => {
      const { version, session } = await store.get();
      return { version, extractable: session.key.privateKey.extractable };
    });
    expect(stored).toEqual({ version: 1, extractable: false });

    await store.evaluate(async (store) => store.put({ ...(await store.get()), version: 2, revision: "2" }));
    expect(await tokenOf(page)).toBe("unauthorized");
    await page.evaluate(() => client.signOut().then(async () => (await client.api.refreshSession()).code));
    expect(await store.evaluate(async (store) => (await store.get()).version)).toBe(2);
  });

  async function startsAfresh(page: Page, options?: Partial<Kit.ClientOptions>) {
    await load(page, options);
    await heardIn(page).toEqual(["nobody"]);
    expect(await tokenOf(page)).toBe("unauthorized");
    await page.evaluate((login) => client.signIn(login), LOGIN);
    await reload(page, options);
    await heardIn(page).toEqual([ADA.id]);
    expect(decodeJwt(await page.evaluate(() => client.refresh())).sub).toBe(ADA.id);
  }

  it.each([false, true])("a record from Playwright's storageState is no session (signed out: %s)", async (out) => {
    const first = await signedIn({ deviceKey: true });
    if (out) await first.evaluate(() => client.signOut());
    const storageState = await first.context().storageState({ indexedDB: true });
    expect(JSON.stringify(storageState)).toContain("deviceKey");
    await using context = await first.context().browser().newContext({ storageState, ignoreHTTPSErrors: true });
    const page = await context.newPage();
    await page.goto(first.url());
    await startsAfresh(page, { deviceKey: true });
  });

  it("a database without its store is no session", async () => {
    const page = await site.open();
    await page.evaluate(async () => {
      const opening = indexedDB.open("stepup-kit");
      await new Promise((resolve) => opening.addEventListener("success", resolve));
      opening.result.close();
    });
    await startsAfresh(page);
  });
});
