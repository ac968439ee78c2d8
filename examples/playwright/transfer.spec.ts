import { expect, test } from "stepup-kit/playwright";

test("a code confirms a transfer", async ({ signedInPage: page, nextCode }) => {
  await page.goto("/");
  await page.getByRole("button", { name: "Transfer" }).click();
  await page.getByLabel("Code").fill(await nextCode());
  await page.getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("status")).toHaveText("Access: transfer:write");
});

test("a code that comes too late does not", async ({ signedInPage: page, nextCode, stub, user }) => {
  await page.goto("/");
  await page.getByRole("button", { name: "Transfer" }).click();
  await page.getByLabel("Code").fill(await nextCode());
  await stub.expireChallenge({ user_id: user.id });
  await page.getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("status")).toHaveText("That took too long. Start again.");
});

test("the backend refuses once the grant has run out", async ({ signedInPage: page, nextCode, expireGrant }) => {
  await page.goto("/");
  await page.getByRole("button", { name: "Transfer" }).click();
  await page.getByLabel("Code").fill(await nextCode());
  await page.getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("status")).toHaveText("Access: transfer:write");
  await page.getByRole("button", { name: "Send money" }).click();
  await expect(page.getByRole("status")).toHaveText("The money is sent.");

  await expireGrant(page, "transfer:write");
  await page.getByRole("button", { name: "Send money" }).click();
  await expect(page.getByRole("status")).toHaveText("Confirm the transfer first.");
});

test("a session that has run out leads to the sign-in", async ({ signedInPage: page, expireSession }) => {
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Signed in.");
  await expireSession(page);
  await page.reload();
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
});

test("an outage is told to the user", async ({ signedInPage: page, stub, user }) => {
  await stub.planFailure({ operation: "stepUpRequest", error: "internal", user_id: user.id });
  await page.goto("/");
  await page.getByRole("button", { name: "Transfer" }).click();
  await expect(page.getByRole("status")).toHaveText("That did not work. Try again.");
});

test("a passkey confirms a payout, once its owner is verified", async ({ signedInPage: page, passkey }) => {
  await page.goto("/");
  await passkey.setUserVerified(false);
  await page.getByRole("button", { name: "Pay out" }).click();
  await expect(page.getByRole("status")).toHaveText("The passkey did not work.");
  await passkey.setUserVerified(true);
  await page.getByRole("button", { name: "Pay out" }).click();
  await expect(page.getByRole("status")).toHaveText("Access: payout:write");
});

test("the backend refuses every forged, expired or unscoped token", async ({ stub, baseURL }) => {
  await stub.audit({ actions: [{ request: `POST ${baseURL}/transfers`, scope: "transfer:write" }] });
});
