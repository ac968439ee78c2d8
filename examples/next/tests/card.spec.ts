import { expect, test } from "stepup-kit/playwright";

test("a PIN and a code show the card", async ({ signedInPage: page, nextCode }) => {
  await page.goto("/");
  await page.getByRole("button", { name: "Show card" }).click();
  await page.getByLabel("PIN").fill("2468");
  await page.getByRole("button", { name: "Confirm" }).click();
  await page.getByLabel("Code").fill(await nextCode());
  await page.getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("status")).toHaveText("4242 4242 4242 4242");
});
