// Forty tests for one stub. Each does all that can be confined to its user, and checks what it alone has set.
import { expect as strict, test } from "stepup-kit/playwright";

// Generous, because no test measures time and four browsers may share two cores.
const expect = strict.configure({ timeout: 60_000 });

const ANSWERS = [
  ["block", "You may not do that."],
  ["continue", "Access: payout:write"],
] as const;

for (let number = 0; number < 40; number++) {
  test(`user ${number}`, async ({ signedInPage: page, stub, user, nextCode, expireGrant, expireSession }) => {
    const own = { user_id: user.id };
    const press = async (name: string, outcome: string) => {
      await page.getByRole("button", { name }).click();
      await expect(page.getByRole("status")).toHaveText(outcome);
    };
    await page.goto("/");

    await stub.planFailure({ operation: "stepUpRequest", error: "internal", times: 9, ...own });
    await press("Transfer", "That did not work. Try again.");
    expect(await stub.listFailures(own)).toMatchObject([{ times: 8 }]);
    await stub.clearFailures(own);

    await press("Transfer", "We sent you a code.");
    await page.getByLabel("Code").fill(await nextCode({ timeout: 0 }));
    await stub.expireChallenge(own);
    await press("Confirm", "That took too long. Start again.");

    await stub.expireAccessToken(own);
    await press("Transfer", "We sent you a code.");
    await page.getByLabel("Code").fill(await nextCode({ timeout: 0 }));
    await press("Confirm", "Access: transfer:write");
    await press("Check access", "Access: transfer:write");
    await press("Send money", "The money is sent.");
    await expireGrant(page, "transfer:write");
    await press("Send money", "Confirm the transfer first.");
    await press("Check access", "Access: none");

    const [status, outcome] = ANSWERS[number % 2];
    const direct = { identifier_types: ["email_address"], status, granted_for: 60, grant_mode: "single-use" } as const;
    await stub.setStepUp({ allowed_scopes: [{ scope: "payout:write", mode: "direct", direct }] }, own);
    await press("Pay out", outcome);
    await stub.restoreStepUp(own);

    const challenge = await stub.reach(await stub.signIn(own), "transfer:write", "verify_sms");
    await stub.expireChallenge(challenge);
    const late = challenge.submit(await stub.mintVerificationToken(challenge));
    await expect(late).rejects.toMatchObject({ code: "expired_challenge_token" });

    await expireSession(page);
    await press("Send money", "Please sign in.");

    const expired = ["expired_challenge_token", "unauthorized"];
    const refusals = (await stub.readJournal(own)).flatMap(({ code }) => code ?? []);
    expect(refusals).toEqual(["internal", ...expired, ...expired]);
  });
}
