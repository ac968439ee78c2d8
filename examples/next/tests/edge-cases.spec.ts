import type { Page } from "@playwright/test";
import { expect, test } from "stepup-kit/playwright";

const CARD = "4242 4242 4242 4242";

async function answer(page: Page, label: "PIN" | "Code", text: string) {
  await page.getByLabel(label).fill(text);
  await page.getByRole("button", { name: "Confirm" }).click();
}

async function start(page: Page, pin = "2468") {
  await page.goto("/");
  await page.getByRole("button", { name: "Show card" }).click();
  await answer(page, "PIN", pin);
}

test("three wrong PINs lock out the right one", async ({ signedInPage: page, stub, user }) => {
  for (const pin of ["0000", "1111", "2222", "2468"]) {
    await start(page, pin);
    await expect(page.getByRole("status")).toHaveText("Wrong PIN");
  }
  expect(await stub.listOtps({ user_id: user.id })).toEqual([]);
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
