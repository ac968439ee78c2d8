import { request } from "node:http";
import { expect as expectOnPage } from "@playwright/test";
import type { Browser, Locator, Page } from "playwright-core";
import { startServer } from "stepup-kit/server";
import { connectStub, startStub } from "stepup-kit/testing";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { launchChromium } from "../support/browser.js";
import { serve } from "../support/net.js";
import { describeWith } from "../support/tools.js";

const see = expectOnPage.configure({ timeout: 20_000 });
const START = "2030-01-02T03:04:05Z";

const panel = (page: Page, name: string) => page.getByRole("region", { name });
const rows = (page: Page, name: string) => panel(page, name).locator(".row");
const button = (within: Page | Locator, name: string) => within.getByRole("button", { name });
const steps = (card: Locator) => card.getByRole("list", { name: "Steps" }).getByRole("listitem");
const alert = (page: Page) => page.getByRole("alert").filter({ hasText: /./ });

/** Reaches the target with Tab alone, and presses it. */
async function press(target: Locator, key = "Enter") {
  await see(target).toBeVisible();
  const { keyboard } = target.page();
  for (let tabs = 0; tabs < 30 && !(await target.evaluate((at) => at === document.activeElement)); tabs++) {
    await keyboard.press("Tab");
  }
  await see(target).toBeFocused();
  await see(target).toHaveCSS("outline-style", "solid");
  await keyboard.press(key);
}

async function frozenStub() {
  const stub = await startStub();
  onTestFinished(stub.stop);
  await stub.changeClock({ set: START, frozen: true });
  return stub;
}

describeWith("Chromium", "the inspector", (chromium) => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium(chromium);
  });
  afterAll(() => browser.close());

  /** Every test also checks that the page logs no error but `allowed`, and asks for nothing outside its folder. */
  async function open(url: string, { allowed, width = 1200 }: { allowed?: RegExp; width?: number } = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const page = await browser.newPage({ viewport: { width, height: 700 }, permissions });
    const errors: string[] = [];
    const requests: string[] = [];
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("request", (sent) => requests.push(sent.url()));
    onTestFinished(async () => {
      await page.close();
      expect(errors.filter((error) => !allowed?.test(error))).toEqual([]);
      expect(requests.filter((sent) => !sent.startsWith(`${url}/_stub/`))).toEqual([]);
    });
    // Timers run as usual, and `nextPoll` can skip the wait between two polls.
    await page.clock.install();
    await page.goto(`${url}/_stub/`);
    return { page, requests, nextPoll: () => page.clock.runFor(1000) };
  }

  it("explains its empty panels, then shows what happens, newest first", async () => {
    const stub = await frozenStub();
    const { page } = await open(stub.url);
    await see(page.locator(".empty:visible")).toContainText(["No challenge is open", "No code", stub.url]);
    await see(page.getByRole("contentinfo")).toContainText("not affiliated with Prelude");

    const ada = await stub.signIn({ user_id: "usr_ada" });
    await stub.reach(ada, "transfer:write", "manager_approval", { metadata: { amount: "250" } });
    await stub.changeClock({ advance: 75 });
    const email = await ada.stepUp("prld:passkey:write");
    await stub.planFailure({ operation: "otpSend", delay_ms: 1 });
    await email.sendOtp();
    await expect(email.checkOtp("0000")).rejects.toThrow();
    await stub.planFailure({ operation: "otpCheck", disconnect: "before" });
    await expect(email.checkOtp("0000")).rejects.toThrow();
    const [otp] = await stub.listOtps();
    const journal = (await stub.readJournal()).reverse();

    const entries = rows(page, "Journal");
    await see(entries.locator(".badge")).toHaveText(["dropped", String(journal[1].status), "204", "200", "200", "200"]);
    await see(entries.nth(1)).toContainText(`bad_check_code ${journal[1].reason}`);
    await see(entries.nth(2)).toContainText("Warning: A wait of 1 ms was planned");
    await see(entries.nth(5)).toContainText("POST /v1/session/stepup/request usr_ada");
    await see(entries.nth(5)).toContainText(String(journal[5].detail));
    await see(rows(page, "OTP inbox")).toContainText([`${otp.code} ada@example.com 03:05:20`]);
    await see(page.locator("#now")).toHaveText("2030-01-02 03:05:20 UTC (frozen)");
    const cards = rows(page, "Challenges");
    await see(cards).toContainText([
      "prld:passkey:write in progress 10:00 left usr_ada",
      "transfer:write in progress 8:45 left usr_ada",
    ]);
    await see(cards.last().locator("dt, dd")).toHaveText(["amount", "250"]);
    await see(steps(cards.last())).toHaveText(["kyc_review (done)", "manager_approval (current)"]);
    await see(page.locator(".empty:visible")).toHaveCount(0);
  });

  it("copies a token and passes a step by keyboard, and the client goes on with what it holds", async () => {
    const stub = await frozenStub();
    const challenge = await (await stub.signIn()).stepUp("transfer:write");
    const { page, nextPoll } = await open(stub.url);
    const card = rows(page, "Challenges");
    await see(steps(card)).toHaveText(["kyc_review (current)", "manager_approval (to come)"]);

    await press(button(card, "Copy verification token for kyc_review"));
    await see(page.getByRole("status")).toContainText("Copied");
    await challenge.submit(await page.evaluate(() => navigator.clipboard.readText()));
    await nextPoll();
    await see(button(card, "Copy verification token for manager_approval")).toBeFocused();

    await press(button(card, "Pass step manager_approval"), "Space");
    await see(page.getByRole("status")).toHaveText(
      "Passed manager_approval, and a waiting page is not told. The client can redeem its token.",
    );
    await see(card.locator(".badge")).toHaveText("completed");
    await see(card.getByRole("button")).toHaveCount(0);
    await see(card).toContainText("left");
    await see(card).toBeFocused();

    expect((await challenge.redeem()).scope).toBe("transfer:write");
    await nextPoll();
    await see(card.locator(".badge")).toHaveText("redeemed");
    await see(card).not.toContainText("left");
    await stub.reset();
    await nextPoll();
    await see(panel(page, "Challenges")).toBeFocused();
  });

  it("offers first what a waiting page needs", async () => {
    const stub = await frozenStub();
    const client = await stub.signIn();
    await client.stepUp("transfer:write");
    const challenge = await client.stepUp("prld:passkey:write");
    const { page, nextPoll } = await open(stub.url);
    const [byCode, custom] = [rows(page, "Challenges").first(), rows(page, "Challenges").last()];
    await see(custom.getByRole("button")).toHaveText(["Copy verification token", "Pass step"]);
    await see(byCode).toContainText("has not asked for a code yet");

    await challenge.sendOtp();
    await nextPoll();
    await see(page.locator(".row .primary:visible")).toHaveText(["Copy code", "Copy verification token"]);
    await press(byCode.getByRole("button").first());
    await see(page.getByRole("status")).toHaveText("Copied the code.");
    await challenge.checkOtp(await page.evaluate(() => navigator.clipboard.readText()));
    expect(challenge.completed).toBe(true);
  });

  it("filters every panel by a user and the journal by refusals, and keeps both in the URL", async () => {
    const stub = await frozenStub();
    const ids: string[] = [];
    for (const label of ["pays by code", "pays late"]) {
      const { id } = await stub.createUser({ label });
      const challenge = await (await stub.signIn({ user_id: id })).stepUp("prld:passkey:write");
      await challenge.sendOtp();
      await challenge.checkOtp("0").catch(() => ids.push(id));
    }
    const { page } = await open(stub.url, { allowed: /status of 404/ });
    const users = page.locator(".row").getByRole("link");
    await see(users).toHaveCount(10);

    await rows(page, "OTP inbox").getByRole("link", { name: "pays by code" }).click();
    await see(users).toHaveText(Array(5).fill("pays by code"));
    await page.getByLabel("Refusals only").check();
    await see(rows(page, "Journal")).toContainText(["bad_check_code"]);
    await see(page).toHaveURL(`${stub.url}/_stub/?user=${ids[0]}&refused=1`);
    await page.reload();
    await see(users).toHaveText(Array(3).fill("pays by code"));
    await see(page.getByLabel("Refusals only")).toBeChecked();

    await press(button(page, "Show all users"));
    await see(users).toHaveCount(6);
    await page.goBack();
    await see(users).toHaveCount(3);

    await stub.reset();
    await page.goto(`${stub.url}/_stub/?user=${ids[0]}`);
    await see(page.getByText("The stub has no such user")).toBeVisible();
    await see(page.getByText("No call fits the filter.")).toBeVisible();
    await see(alert(page)).toHaveCount(0);
    expect((await fetch(`${stub.url}/_stub?user=a`)).url).toBe(`${stub.url}/_stub/?user=a`);
  });

  it("offers the token in a field when there is no clipboard", async () => {
    const stub = await frozenStub();
    const challenge = await (await stub.signIn()).stepUp("transfer:write");
    const { page, nextPoll } = await open(stub.url);
    await page.evaluate(() => Reflect.deleteProperty(Navigator.prototype, "clipboard"));

    await press(button(page, "Copy verification token"));
    const field = page.getByRole("textbox", { name: "Verification token" });
    await see(field).toBeFocused();
    await challenge.submit(await field.inputValue());
    await nextPoll();
    await see(field).toBeHidden();
    await see(rows(page, "Challenges")).toBeFocused();
  });

  it("advances, releases and freezes the clock, and resets, by keyboard", async () => {
    const stub = await frozenStub();
    const { page } = await open(stub.url);
    const jumps = { "+1 min": "02 03:05", "+10 min": "02 03:15", "+1 hour": "02 04:15", "+1 day": "03 04:15" };
    for (const [name, time] of Object.entries(jumps)) {
      await press(button(page, name));
      await see(page.getByRole("status")).toHaveText(`The clock is frozen at 2030-01-${time}:05 UTC.`);
    }
    await press(button(page, "Release"));
    await see(button(page, "Freeze")).toBeFocused();
    expect((await stub.getClock()).frozen).toBe(false);
    await press(button(page, "Freeze"));
    await see(button(page, "Release")).toBeFocused();
    expect((await stub.getClock()).frozen).toBe(true);

    await (await stub.signIn()).stepUp("transfer:write");
    await see(rows(page, "Journal")).toHaveCount(1);
    await press(button(page, "Reset"));
    await see(page.locator(".empty:visible")).toHaveCount(3);
    expect(await stub.listChallenges()).toEqual([]);
  });

  it("keeps focus, selection and the place in a scrolled list while entries come and go", async () => {
    const stub = await frozenStub();
    const client = await stub.signIn();
    await client.stepUp("transfer:write");
    const knock = (path: string) => fetch(`${stub.url}/${path}`).then((response) => response.text());
    for (let count = 0; count < 199; count++) await knock(count === 100 ? "landmark" : "filler");
    const { page, nextPoll } = await open(stub.url);
    // The hard case, which real durations meet only by chance: the entry that goes is the same as some that stay.
    await page.route(/\/journal/, async (route) => {
      const body = (await (await route.fetch()).text()).replace(/"duration_ms":[\d.]+/g, '"duration_ms":7000');
      await route.fulfill({ body, contentType: "application/json" });
    });
    await nextPoll();
    await see(page.getByText("7000 ms")).toHaveCount(200);
    const landmark = page.getByText("GET /landmark", { exact: true });
    await landmark.selectText();
    await landmark.scrollIntoViewIfNeeded();
    await button(page, "Pass step").evaluate((pass) => pass.focus());
    const before = await landmark.boundingBox();

    await client.stepUp("prld:passkey:write");
    await knock("newest");
    await nextPoll();
    await see(rows(page, "Challenges")).toHaveCount(2);
    await see(rows(page, "Journal").first()).toContainText("GET /newest");
    await see(rows(page, "Journal")).toHaveCount(200);
    await see(panel(page, "Journal").getByRole("heading")).toHaveText("Journal newest 200");
    await see(button(page, "Pass step kyc_review")).toBeFocused();
    expect(await page.evaluate(() => String(getSelection()))).toBe("GET /landmark");
    // The browser scrolls by whole pixels.
    expect(Math.abs(Number((await landmark.boundingBox())?.y) - Number(before?.y))).toBeLessThan(2);
    await page.unrouteAll({ behavior: "wait" });
  });

  it("shows markup as text, and fits a narrow window", async () => {
    const stub = await frozenStub();
    const markup = "<img/src=x>";
    const email = `${markup}${"a".repeat(50)}@example.com`;
    const client = await stub.signIn({
      user_id: (await stub.createUser({ email, label: markup + "w".repeat(180) })).id,
    });
    await (await client.stepUp("prld:passkey:write", { metadata: { note: markup } })).sendOtp();
    await expect(client.stepUp("transfer:write", { metadata: { [`${markup}long`]: "" } })).rejects.toThrow();
    // `fetch` would escape the path.
    await new Promise((done) => request(stub.url, { path: `/${markup}` }, (res) => done(res.resume())).end());
    const { page } = await open(stub.url, { width: 320 });

    await see(rows(page, "Challenges").locator("dt, dd")).toHaveText(["note", markup]);
    await see(rows(page, "OTP inbox")).toContainText(email);
    await see(rows(page, "Journal").nth(0)).toContainText(`GET /${markup}`);
    await see(rows(page, "Journal").nth(1)).toContainText(`key "${markup}long"`);
    await rows(page, "Challenges").getByRole("link", { name: markup }).click();
    await see(page.locator("#filter")).toContainText(markup);
    await see(page.locator("main img")).toHaveCount(0);
    const overflow = (all: Element[]) => all.map((each) => each.scrollWidth - each.clientWidth);
    expect(await page.locator("html, .panel").evaluateAll(overflow)).toEqual([0, 0, 0, 0]);
  });

  it("announces a refusal of its own call, until it is dismissed", async () => {
    const stub = await frozenStub();
    await stub.changeClock({ set: "2999-12-31T12:00:00Z" });
    const { page } = await open(stub.url, { allowed: /status of 400/ });
    await press(button(page, "+1 day"));
    await see(alert(page)).toHaveText(/^The stub refused with 400: The clock can only show/);
    await press(button(page, "Dismiss"));
    await see(alert(page)).toHaveCount(0);
    await see(page.getByRole("main")).toBeFocused();
  });

  it("works behind a path prefix, never overlaps its polls, and outlasts an outage", async () => {
    const stub = await frozenStub();
    let state: "up" | "silent" | "down" = "up";
    let unanswered = 0;
    const proxy = await serve((req, res) => {
      if (state === "silent") unanswered += 1;
      if (state === "down") res.destroy();
      if (state !== "up") return;
      const { method, headers } = req;
      const onward = request(stub.url, { method, headers, path: req.url?.replace("/auth", "") }, (answer) =>
        answer.pipe(res.writeHead(answer.statusCode ?? 502, answer.headers)),
      );
      req.pipe(onward.on("error", () => res.destroy()));
    });
    const { page, requests, nextPoll } = await open(`${proxy}/auth`, { allowed: /net::ERR_/ });
    await see(panel(page, "Journal")).toContainText(`${proxy}/auth,`);

    state = "down";
    await nextPoll();
    await see(alert(page)).toContainText("The stub is unreachable.");
    state = "up";
    await nextPoll();
    await see(page.getByRole("status")).toHaveText("The stub answers again.");
    await see(alert(page)).toHaveCount(0);

    // No call is answered from here on, so a second one would overlap the first.
    state = "silent";
    await nextPoll();
    await see.poll(() => unanswered).toBe(1);
    // Counted in the page, since Chromium holds a request back while one for the same URL is open.
    const mark = (name: string) => page.evaluate((path) => void fetch(path).catch(() => {}), name);
    await mark("before");
    await page.clock.runFor(2000);
    await mark("after");
    await see.poll(() => requests.slice(-2)).toEqual([`${proxy}/auth/_stub/before`, `${proxy}/auth/_stub/after`]);
  });

  it("asks for the control token, and keeps it for the tab and out of every URL", async () => {
    const controlToken = "open-sesame-0123456789";
    const server = await startServer({ config: {}, port: 0, controlToken });
    onTestFinished(() => server.close());
    const { page, requests } = await open(server.url, { allowed: /status of 401/ });
    const field = page.getByLabel("Control token");
    await see(field).toBeFocused();
    await see(button(page, "Reset")).toBeHidden();

    await page.keyboard.type("wrong\n");
    await see(alert(page)).toHaveText("The stub refused that token.");
    await page.keyboard.type(controlToken);
    await press(button(page, "Connect"));
    await see(panel(page, "Challenges")).toBeFocused();
    await see(field).toBeHidden();

    await page.reload();
    await press(button(page, "Freeze"));
    await see(button(page, "Release")).toBeVisible();
    expect((await connectStub(server.url, { controlToken }).getClock()).frozen).toBe(true);
    const stored = await page.evaluate(() => [Object.values(sessionStorage), localStorage.length, document.cookie]);
    expect(stored).toEqual([[controlToken], 0, ""]);
    expect([page.url(), ...requests].filter((url) => url.includes(controlToken))).toEqual([]);
  });
});
