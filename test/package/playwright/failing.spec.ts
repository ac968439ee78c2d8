// Each of these fails, so that what the reporter prints can be read.
import { expect, test } from "stepup-kit/playwright";
import { press, signInByForm } from "./form.js";

function fail(): never {
  throw new Error("As intended.");
}

test("a refusal after many calls", async ({ signedInPage: page, stub, user }) => {
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Signed in.");
  const client = await stub.signIn({ user_id: user.id });
  for (let count = 0; count < 6; count++) await client.refresh();
  await client.stepUp("misspelt").catch(() => client.refresh());
  await (await stub.signIn()).stepUp("someone-else").catch(fail);
});

test.describe(() => {
  test.use({ stubUrl: `https://127.0.0.1:${process.env.STUB_PORT}` });
  test("stubUrl is not the SDK's domain", async ({ signedInPage: page }) => {
    await page.goto("/");
    await expect(page.getByRole("status")).toHaveText("Please sign in.");
    fail();
  });
});

test("the page is not at baseURL", async ({ signedInPage: page }) => {
  await page.goto(`http://127.0.0.1:${process.env.APP_PORT}/`);
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
  fail();
});

test("a call never arrives", async ({ signedInPage: page }) => {
  await page.route("**/refresh", (route) => route.abort("connectionrefused"));
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("That did not work. Try again.");
  fail();
});

test("a login by the app's form, without the user fixture", async ({ page, stub }) => {
  const user = await stub.createUser({ id: "usr_form" });
  await stub.removeStepUp({ user_id: user.id });
  await signInByForm(page, user);
  await press(page, "Transfer", "That did not work. Try again.");
  fail();
});

test("a login and nothing more", async ({ page, stub }) => {
  const user = await stub.createUser({ id: "usr_new" });
  await (await stub.signIn({ user_id: user.id })).stepUp("misspelt").catch(() => signInByForm(page, user));
  fail();
});

test("a deleted user's page", async ({ signedInPage: page, stub, user, request }) => {
  await request.delete(`${stub.url}/v2/session/apps/demo/users/${user.id}`, { headers: { Authorization: "Bearer a" } });
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
  fail();
});
