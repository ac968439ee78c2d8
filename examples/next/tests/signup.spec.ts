import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import type { Page } from "@playwright/test";
import { expect, test } from "stepup-kit/playwright";

// A failure cannot be planned for a user who does not exist yet. So it hits any sign-up, and these tests take turns.
test.describe.configure({ mode: "default" });

// next dev compiles a route at its first call, which can outlast an assertion.
test.beforeAll(({ request }) => request.fetch("/api/signup", { method: "OPTIONS" }));

const PASSWORD = "battery-staple";
const newAddress = () => `${randomUUID()}@example.com`;

async function submit(page: Page, button: "Sign up" | "Sign in", email: string, password: string) {
  await page.goto(button === "Sign up" ? "/signup" : "/login");
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: button }).click();
}

test("a new user signs up, and passes a step-up", async ({ page, nextCode }) => {
  const email = newAddress();
  await submit(page, "Sign up", email, PASSWORD);
  await page.getByRole("button", { name: "Show card" }).click();
  await page.getByLabel("PIN").fill("2468");
  await page.getByRole("button", { name: "Confirm" }).click();
  await page.getByLabel("Code").fill(await nextCode({ to: email }));
  await page.getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("status")).toHaveText("4242 4242 4242 4242");
});

test("a taken address is refused, and its owner keeps the account", async ({ page, user }) => {
  await submit(page, "Sign up", user.email, PASSWORD);
  await expect(page.getByRole("status")).toHaveText("That address is taken");
  await submit(page, "Sign in", user.email, user.password);
  await page.waitForURL("/");
});

test("a weak password leaves the address free", async ({ page }) => {
  const email = newAddress();
  await submit(page, "Sign up", email, "short");
  await expect(page.getByRole("status")).toHaveText("Choose a stronger password");
  await submit(page, "Sign up", email, PASSWORD);
  await page.waitForURL("/");
});

for (const [name, failure] of [
  ["an outage", { error: "internal" }],
  ["a lost answer", { disconnect: "after" }],
] as const) {
  test(`${name} in setting the password leaves the address free`, async ({ page, stub }) => {
    const email = newAddress();
    await stub.planFailure({ operation: "setUserPassword", ...failure });
    await submit(page, "Sign up", email, PASSWORD);
    await expect(page.getByRole("status")).toHaveText("That did not work. Try again.");
    await submit(page, "Sign up", email, PASSWORD);
    await page.waitForURL("/");
  });
}

test("a call that is no sign-up is refused", async ({ request }) => {
  for (const data of ["{", { email: newAddress() }, { email: "no address", password: PASSWORD }]) {
    expect((await request.post("/api/signup", { data })).status()).toBe(400);
  }
});

test("the management key stays on the server", async ({ page, user }) => {
  const { PRELUDE_MANAGEMENT_KEY: key } = { ...parseEnv(readFileSync(".env.development", "utf8")), ...process.env };
  const bodies: Promise<string>[] = [];
  page.on("response", (response) => bodies.push(response.text().catch(() => "")));
  await submit(page, "Sign up", user.email, PASSWORD);
  await expect(page.getByRole("status")).toHaveText("That address is taken");
  const received = (await Promise.all(bodies)).join();
  expect([received.includes("/api/signup"), received.includes(key ?? "")]).toEqual([true, false]);
});
