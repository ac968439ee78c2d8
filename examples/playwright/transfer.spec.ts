import { test as base, expect, type Page } from "@playwright/test";
import { connectStub } from "stepup-kit/testing";
import { STUB_URL } from "./addresses.js";

const stub = connectStub(STUB_URL);

/** `userId` is a new user, signed in on the page. */
const test = base.extend<{ userId: string }>({
  userId: async ({ page }, use) => {
    const { id, email = "", password } = await stub.createUser();
    await page.goto("/");
    await page.getByLabel("Email").fill(email);
    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Sign in" }).click();
    await use(id);
  },
});

/** Asks for a transfer, and reads the code that the stub "sent". */
async function startTransfer(page: Page, userId: string): Promise<string> {
  await page.getByRole("button", { name: "Transfer" }).click();
  await expect(page.getByRole("status")).toHaveText("We sent you a code.");
  const otps = await stub.listOtps({ user_id: userId });
  return otps.at(-1)?.code ?? "";
}

async function confirm(page: Page, code: string): Promise<void> {
  await page.getByLabel("Code").fill(code);
  await page.getByRole("button", { name: "Confirm" }).click();
}

test("only the code that was sent confirms a transfer", async ({ page, userId }) => {
  const code = await startTransfer(page, userId);

  await confirm(page, code === "000000" ? "111111" : "000000");
  await expect(page.getByRole("status")).toHaveText("That code is wrong.");

  await confirm(page, code);
  await expect(page.getByRole("status")).toHaveText("Granted transfer:write.");
});

test("the user can try again after an outage", async ({ page, userId }) => {
  const code = await startTransfer(page, userId);
  // With `user_id`, the failure cannot hit a test that runs beside this one.
  await stub.planFailure({ operation: "otpCheck", error: "internal", user_id: userId });

  await confirm(page, code);
  await expect(page.getByRole("status")).toHaveText("Something went wrong on our side. Try again.");

  await confirm(page, code);
  await expect(page.getByRole("status")).toHaveText("Granted transfer:write.");
});
