import type { APIRequestContext, Page } from "@playwright/test";
import { expect, test } from "stepup-kit/playwright";
import { checkPin } from "../app/api/pin/check";

const CARD = "4242 4242 4242 4242";
const LOCKED = "Too many tries. Wait an hour.";

async function answer(page: Page, label: "PIN" | "Code", text: string) {
  await page.getByLabel(label).fill(text);
  await page.getByRole("button", { name: "Confirm" }).click();
}

async function start(page: Page, pin = "2468") {
  await page.goto("/");
  await page.getByRole("button", { name: "Show card" }).click();
  await answer(page, "PIN", pin);
}

async function sendPin(request: APIRequestContext, challengeToken: string, pin: string) {
  return (await request.post("/api/pin", { headers: { Challenge: challengeToken }, data: pin })).json();
}

/** A step-up configuration that decides in the hook's place: these steps, or `continue` if there are none. */
function asking(scope: string, keys: readonly string[]) {
  const steps = keys.map((key, index) => ({ order: index + 1, key }));
  const decision = keys.length > 0 ? { status: "review" as const, steps } : { status: "continue" as const };
  const direct = { ...decision, grant_mode: "single-use" as const, granted_for: 60 };
  return {
    jwks_url: `${test.info().project.use.baseURL}/api/jwks`,
    step_keys: [{ key: "card_pin" }, { key: "manager_approval" }],
    allowed_scopes: [{ scope, mode: "direct" as const, direct }],
  };
}

test("three wrong PINs lock out the right one", async ({ signedInPage: page, stub, user }) => {
  for (const pin of ["0000", "1111", "2222"]) {
    await start(page, pin);
    await expect(page.getByRole("status")).toHaveText("Wrong PIN");
  }
  await start(page);
  await expect(page.getByRole("status")).toHaveText(LOCKED);
  expect(await stub.listOtps({ user_id: user.id })).toEqual([]);
});

test("of twenty guesses at once, three are compared", async ({ request, stub, user }) => {
  const { token } = await stub.reach(await stub.signIn({ user_id: user.id }), "card:reveal", "card_pin");
  const guesses = Array.from({ length: 20 }, (_, index) => sendPin(request, token, String(1000 + index)));
  const messages = (await Promise.all(guesses)).map(({ message }) => message);
  expect(messages.sort()).toEqual([...Array(17).fill(LOCKED), ...Array(3).fill("Wrong PIN")]);
});

// This calls the function, because a test cannot move the clock of the app's server.
test("a lock ends after an hour, however often it is tried", async ({ user }) => {
  const realNow = Date.now;
  const checkAfter = (minutes: number, pin: string) => {
    Date.now = () => realNow() + minutes * 60_000;
    return checkPin(user.id, pin).finally(() => (Date.now = realNow));
  };
  for (const pin of ["0000", "1111", "2222"]) await checkAfter(0, pin);
  expect(await checkAfter(55, "2468")).toBe("locked");
  expect(await checkAfter(61, "2468")).toBe("right");
});

for (const [scope, keys] of [
  ["card:close", ["card_pin"]],
  ["card:reveal", ["manager_approval", "card_pin"]],
] as const) {
  test(`the PIN does not pass ${keys[0]} of ${scope}`, async ({ request, stub, user }) => {
    await stub.setStepUp(asking(scope, keys), { user_id: user.id });
    const { token } = await stub.reach(await stub.signIn({ user_id: user.id }), scope, keys[0]);
    expect(await sendPin(request, token, "2468")).toEqual({ message: "No PIN was asked for" });
  });
}

test("the hook blocks a scope that it does not know", async ({ baseURL, stub, user }) => {
  const delegated = { delegation_hook: `${baseURL}/api/hook` };
  const allowed_scopes = [{ scope: "card:close", mode: "delegated" as const, delegated }];
  await stub.setStepUp({ ...asking("card:close", []), allowed_scopes }, { user_id: user.id });
  const client = await stub.signIn({ user_id: user.id });
  await expect(client.stepUp("card:close")).rejects.toMatchObject({ name: "StepUpBlockedError" });
});

test("the decision `continue` shows the card at once", async ({ signedInPage: page, stub, user }) => {
  await stub.setStepUp(asking("card:reveal", []), { user_id: user.id });
  await page.goto("/");
  await page.getByRole("button", { name: "Show card" }).click();
  await expect(page.getByRole("status")).toHaveText(CARD);
});

test("a mistyped code can be corrected", async ({ signedInPage: page, nextCode }) => {
  await start(page);
  const code = await nextCode();
  await answer(page, "Code", code === "000000" ? "111111" : "000000");
  await expect(page.getByRole("status")).toHaveText("Wrong code");
  await answer(page, "Code", code);
  await expect(page.getByRole("status")).toHaveText(CARD);
});

test("a late code leads back to the start", async ({ signedInPage: page, nextCode, stub, user }) => {
  await start(page);
  const code = await nextCode();
  await stub.expireChallenge({ user_id: user.id });
  await answer(page, "Code", code);
  await expect(page.getByRole("status")).toHaveText("Expired challenge token");
  await expect(page.getByRole("button", { name: "Show card" })).toBeVisible();
});

test("a session that has run out starts no step-up", async ({ signedInPage: page, expireSession }) => {
  await page.goto("/");
  await expireSession(page);
  await page.getByRole("button", { name: "Show card" }).click();
  await expect(page.getByRole("status")).toHaveText("Unauthorized");
});

test("one grant shows the card once", async ({ signedInPage: page, nextCode, request }) => {
  await start(page);
  const call = page.waitForRequest("/api/card");
  await answer(page, "Code", await nextCode());
  await expect(page.getByRole("status")).toHaveText(CARD);
  const replay = await request.fetch(await call);
  expect([replay.status(), (await replay.json()).message]).toEqual([403, expect.stringContaining("already used")]);
});

test("the backend takes nobody's word", async ({ request, stub, user }) => {
  for (const route of ["hook", "pin", "card"]) {
    expect((await request.post(`/api/${route}`, { data: "2468" })).status()).toBe(401);
  }
  const client = await stub.signIn({ user_id: user.id });
  const headers = { Authorization: `Bearer ${await client.accessToken()}` };
  expect((await request.post("/api/card", { headers })).status()).toBe(403);
});

test("a user with no phone signs in, and gets the code by email", async ({ page, stub }) => {
  await page.goto("/login");
  await page.getByLabel("Email").fill("ada@example.com");
  await page.getByLabel("Password").fill("correct-horse");
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByRole("button", { name: "Show card" }).click();
  await answer(page, "PIN", "2468");
  await page.getByLabel("Code").waitFor();
  const [otp] = await stub.listOtps({ user_id: "usr_ada" });
  await answer(page, "Code", otp.code);
  await expect(page.getByRole("status")).toHaveText(CARD);
});
