import type { Page } from "playwright-core";
import type * as Kit from "stepup-kit/client";
import { expect, it } from "vitest";
import { ADA } from "../support/actor.js";
import { describeWith } from "../support/tools.js";
import { AMOUNT, approve, LOGIN, transfer, useSite } from "./support/site.js";

describeWith("Chromium", "our client in a browser", (chromium) => {
  const site = useSite(chromium, {
    passkey: { login_enabled: true },
    dpop: { require_ath: true, require_challenge_jti: true, require_nonce: true },
  });

  async function signIn(page: Page) {
    // A string, because the test runner would rewrite an `import()` in a function.
    const kit = await page.evaluateHandle<typeof Kit>('import("/client.js")');
    const client = await kit.evaluateHandle((kit, baseUrl) => kit.createClient({ baseUrl }), site.stub.url);
    await client.evaluate((client, login) => client.signIn(login), LOGIN);
    return client;
  }

  it("completes a hook's challenge of a custom step, a code and a passkey, and signs in with that passkey", async () => {
    const page = await site.open();
    const client = await signIn(page);

    const enrolment = await client.evaluateHandle((client) => client.stepUp("prld:passkey:write"));
    await enrolment.evaluate((challenge) => challenge.sendOtp());
    await enrolment.evaluate((challenge, code) => challenge.checkOtp(code), await site.lastCode());
    await enrolment.evaluate((challenge) => challenge.redeem());
    await client.evaluate((client, username) => client.registerPasskey({ username }), ADA.email);

    const challenge = await client.evaluateHandle(
      (client, metadata) => client.stepUp("transfer:write", { metadata }),
      AMOUNT.review,
    );
    const step = () => challenge.evaluate(({ currentStep }) => currentStep);
    const approval = await approve(page, await challenge.evaluate(({ token }) => token));
    await challenge.evaluate((challenge, approval) => challenge.submit(approval), approval);
    expect(await step()).toBe("verify_sms");

    await challenge.evaluate((challenge) => challenge.sendOtp());
    const refusal = await challenge.evaluate((challenge) => challenge.checkOtp("0").catch((error) => ({ ...error })));
    expect(refusal).toMatchObject({ code: "bad_check_code", reason: expect.stringContaining("try 1 of 5") });
    await challenge.evaluate((challenge) => challenge.resendOtp());
    await challenge.evaluate((challenge, code) => challenge.checkOtp(code), await site.lastCode());
    expect(await step()).toBe("verify_passkey");

    await challenge.evaluate((challenge) => challenge.usePasskey());
    expect(await transfer(page, await client.evaluate((client) => client.accessToken()))).toBe(403);
    const grant = await challenge.evaluate((challenge) => challenge.redeem());
    expect(await transfer(page, grant.accessToken)).toBe(200);

    await client.evaluate((client) => client.signOut());
    expect((await site.calls()).at(-1)).toBe("revokeSession 204");
    await client.evaluate((client) => client.signInWithPasskey());
    expect(await client.evaluate((client) => client.listPasskeys())).toHaveLength(1);
  });

  it("signs its proofs with a key that no script can export", async () => {
    const page = await site.open();
    const signers = await page.evaluateHandle(() => {
      const keys = new Set<CryptoKey>();
      const sign = crypto.subtle.sign.bind(crypto.subtle);
      crypto.subtle.sign = (algorithm, key, data) => {
        keys.add(key);
        return sign(algorithm, key, data);
      };
      return keys;
    });
    await signIn(page);
    const exports = await signers.evaluate((keys) =>
      Promise.all([...keys].map((key) => crypto.subtle.exportKey("jwk", key).catch(({ message }) => message))),
    );
    expect(exports).toEqual([expect.stringContaining("not extractable")]);
  });

  it("hands the browser the passkeys that have an id, and no prompt outlives its signal", async () => {
    const page = await site.open();
    const outcome = await (await signIn(page)).evaluate(async (client) => {
      const { token } = await client.stepUp("prld:passkey:write");
      const passkeyOptions = { challenge: "abcd", allowCredentials: [{}, { id: "abcd" }] };
      const challenge = client.resumeChallenge(token, { passkeyOptions });
      const [early, late] = [new AbortController(), new AbortController()];
      const prompts: CredentialRequestOptions[] = [];
      navigator.credentials.get = (options) =>
        new Promise(() => {
          prompts.push(options);
          late.abort();
        });
      const first = challenge.usePasskey(early).catch(({ name }) => name);
      early.abort();
      const names = [await first, await challenge.usePasskey(late).catch(({ name }) => name)];
      return {
        names,
        prompts: prompts.map(({ publicKey, signal }) => [publicKey.allowCredentials.length, signal.aborted]),
      };
    });
    expect(outcome).toEqual({ names: ["AbortError", "AbortError"], prompts: [[1, true]] });
  });

  it("throws a redirect, and does not follow it", async () => {
    const page = await site.open();
    const client = await signIn(page);
    const cors = {
      "Access-Control-Allow-Origin": new URL(page.url()).origin,
      "Access-Control-Allow-Credentials": "true",
    };
    await page.route("**/refresh", (route) => route.fulfill({ status: 307, headers: { ...cors, Location: "/other" } }));
    const thrown = await client.evaluate((client) => client.refresh().catch(({ name }) => name));
    expect(thrown).toBe("UnexpectedResponseError");
  });

  it("mends a wrong clock and a missing nonce in one call", async () => {
    const page = await site.open();
    await page.clock.setSystemTime(Date.now() - 600_000);
    await signIn(page);
    expect(await site.calls()).toEqual(["loginWithPassword 200", "loginFinalize use_dpop_nonce", "loginFinalize 200"]);
  });
});
