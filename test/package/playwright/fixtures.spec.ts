import { expect, test } from "stepup-kit/playwright";
import { press, signInByForm } from "./form.js";

test("a page is signed out until signIn, which can change its user", async ({ page, signIn, stub }) => {
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
  for (const scope of ["first", "second"]) {
    await signIn(page, { user_id: (await stub.createUser()).id, scopes: [scope] });
    await expect(page.getByRole("status")).toHaveText("Signed in.");
    const cached = await page.evaluate(
      () =>
        Object.values(localStorage)
          .join()
          .match(/eyJ[\w-]+\.([\w-]+)/)?.[1],
    );
    expect(JSON.parse(Buffer.from(cached ?? "", "base64url").toString()).scope).toBe(scope);
  }
});

test("expireGrant finds the page's own user, from any address, and takes a cookie's copy of the token", async ({
  page,
  context,
  baseURL,
  signIn,
  stub,
  expireGrant,
}) => {
  await expect(expireGrant(page, "transfer:write")).rejects.toThrow(/no session of the SDK for localhost/);
  await signIn(page, { user_id: (await stub.createUser()).id, scopes: ["transfer:write"] });
  await page.goto("/");
  const sending = page.waitForRequest("/transfers");
  await page.getByRole("button", { name: "Send money" }).click();
  await expect(page.getByRole("status")).toHaveText("The money is sent.");
  const token = (await sending).headers().authorization.replace("Bearer ", "");
  await context.addCookies(
    Object.entries({ token, theme: "dark" }).map(([name, value]) => ({ name, value, url: baseURL })),
  );
  await expect(expireGrant(page, "misspelt")).rejects.toThrow(/has no grant of "misspelt"/);

  await page.goto("about:blank");
  await expireGrant(page, "transfer:write");
  expect((await context.cookies(baseURL)).map(({ name }) => name).filter((name) => !name.startsWith("__"))).toEqual([
    "theme",
  ]);
  await page.goto("/");
  await page.getByRole("button", { name: "Send money" }).click();
  await expect(page.getByRole("status")).toHaveText("Confirm the transfer first.");
});

test("expireSession ends the page's session alone, also before its first load", async ({
  signedInPage: page,
  stub,
  user,
  expireSession,
}) => {
  const other = await stub.signIn({ user_id: user.id });
  await expireSession(page);
  await page.goto("/");
  await expect(page.getByRole("status")).toHaveText("Please sign in.");
  await other.refresh();
});

test("expiry follows a login by the app's form, to a second tab and through a reload, and spares other browsers", async ({
  page,
  context,
  browser,
  stub,
  expireGrant,
  expireSession,
}) => {
  const shared = await stub.createUser({ scopes: ["transfer:write"] });
  const [tab, elsewhere] = [await context.newPage(), await browser.newPage()];
  for (const each of [page, elsewhere]) await signInByForm(each, shared);
  await tab.goto("/");
  await press(tab, "Send money", "The money is sent.");
  await page.reload();

  await expireGrant(page, "transfer:write");
  await press(tab, "Send money", "Confirm the transfer first.");
  await page.reload();
  await press(page, "Send money", "Confirm the transfer first.");
  await press(elsewhere, "Check access", "Access: transfer:write");

  await expireSession(tab);
  await press(page, "Send money", "Please sign in.");
  await press(elsewhere, "Check access", "Access: transfer:write");
  await signInByForm(page, shared);
  await expireSession(page);
  await press(tab, "Send money", "Please sign in.");
  await elsewhere.close();
});

test(`a title of any length and script makes a label: <b>"\t${"😀".repeat(200)}`, async ({ stub, user }) => {
  await (await stub.signIn({ user_id: user.id })).refresh();
  expect((await stub.readJournal(user))[0].user_label).toMatch(/^a title .*<b>"\t😀+…$/u);
});

test("the user has this title as a label", async ({ stub, user }) => {
  await (await stub.signIn({ user_id: user.id })).refresh();
  expect(await stub.readJournal({ user_id: user.id })).toMatchObject([{ user_label: test.info().title }]);
});

test("nextCode waits, gives each code once, and says why none came", async ({ stub, user, nextCode }) => {
  const challenge = await stub.reach(await stub.signIn({ user_id: user.id }), "transfer:write", "verify_sms");
  const waiting = nextCode();
  await challenge.sendOtp();
  await challenge.resendOtp();
  const sent = await stub.listOtps({ user_id: user.id });
  expect([await waiting, await nextCode()]).toEqual(sent.map(({ code }) => code));
  await expect(nextCode({ timeout: 1 })).rejects.toThrow(/No new code.*newest first:\nPOST \S+otp\/retry 204/s);
});

test.describe("with the certificate checked", () => {
  test.use({ ignoreHTTPSErrors: false });
  test("the control calls refuse it too", async ({ stub }) => {
    await expect(stub.getClock()).rejects.toThrow(/did not answer \(.*certificate/);
  });
});

test.describe("nextCode", () => {
  const email = "fixed+address@example.com";
  const send = ({ stub, request }, value: string) =>
    request.post(`${stub.url}/v1/session/otp`, { data: { identifier: { type: "email_address", value } } });
  test.beforeEach(async ({ stub, request }) => {
    await stub.createUser({ id: "usr_fixed", email });
    await send({ stub, request }, email);
  });

  test("takes a user_id or an address, and gives no code twice or from before", async ({ stub, request, nextCode }) => {
    for (const value of [email, "someone@example.com", email]) await send({ stub, request }, value);
    const [, ...codes] = (await stub.listOtps({ to: email })).map(({ code }) => code);
    expect(codes).toHaveLength(2);
    await expect(nextCode({ timeout: 1 })).rejects.toThrow("give nextCode a user_id or to");
    expect([await nextCode({ to: email }), await nextCode({ user_id: "usr_fixed" })]).toEqual(codes);
    await expect(nextCode({ to: email, timeout: 1 })).rejects.toThrow(/sent to fixed.*POST \S+otp 204/s);
    await expect(nextCode({ userId: "usr_fixed" })).rejects.toThrow('cannot have "userId"');
  });
});

test("nextCode takes a misspelt option that names its own user or nobody", async ({
  stub,
  request,
  user,
  nextCode,
}) => {
  const data = { identifier: { type: "email_address", value: user.email } };
  for (const userId of [user.id, undefined]) {
    await request.post(`${stub.url}/v1/session/otp`, { data });
    expect(await nextCode({ userId })).toBe((await stub.listOtps({ user_id: user.id })).at(-1).code);
  }
});
