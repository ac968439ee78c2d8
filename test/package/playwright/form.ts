import type { Page } from "@playwright/test";
import { expect } from "stepup-kit/playwright";

export async function press(page: Page, name: string, outcome: string) {
  await page.getByRole("button", { name }).click();
  await expect(page.getByRole("status")).toHaveText(outcome);
}

export async function signInByForm(page: Page, { email = "", password = "" }) {
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await press(page, "Sign in", "Signed in.");
}
