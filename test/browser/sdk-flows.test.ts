import { decodeJwt } from "jose";
import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { describeWith } from "../support/tools.js";
import { completedBy, loadSdk, openApp, publicMethods, signedInApp, stepOf } from "./support/sdk.js";
import { AMOUNT, approve, LOGIN, transfer, useSite } from "./support/site.js";

describeWith("Chromium", "the official SDK", (chromium) => {
  const site = useSite(chromium, {
    passkey: { login_enabled: true, attestation_preference: "direct" },
    otp_login: { login_configs: [{}, { id: "forgot", granted_scopes: ["prld:pwd:write"] }] },
  });

  it("signs in after a wrong password, and keeps the session over a reload", async () => {
    const { page, sdk } = await openApp(site);
    await expect(sdk.loginWithPassword({ ...LOGIN, password: "wrong" })).rejects.toMatchObject({
      thrown: "Unauthorized",
    });
    await sdk.loginWithPassword(LOGIN);
    const session = await sdk.getSessionId();

    await page.reload();
    const reloaded = await loadSdk(site, page);
    await reloaded.invalidateCache();
    expect((await reloaded.refresh()).user.profile).toMatchObject({ sub: ADA.id, sid: session });
    expect((await site.calls()).slice(-2)).toEqual(["loginFinalize 200", "refreshSession 200"]);
  });

  it("completes every method but those for OAuth, SAML and migration", async () => {
    const { page, sdk, request, passOtp, addPasskey, reachOtp } = await openApp(site);
    await sdk.startOTP({ identifier: { type: "phone_number", value: ADA.phone } });
    await sdk.retryOTP();
    await sdk.checkOTP({ code: await site.lastCode() });
    expect(await sdk.getProfile()).toMatchObject({ sub: ADA.id });

    const { credential } = await addPasskey();
    const challengeId = await reachOtp();
    await passOtp(challengeId);
    expect(stepOf(await sdk.continueWithPasskey({ challengeId }))).toBe("completed");
    await sdk.logout();
    await sdk.loginWithPasskey();
    await passOtp((await request("prld:passkey:write", {})).challengeId);
    await sdk.renamePasskey(credential.credential_id, "Work");
    expect(await sdk.listPasskeys()).toMatchObject([{ nickname: "Work", created_at: credential.created_at }]);
    await sdk.deletePasskey(credential.credential_id);
    expect(await sdk.listPasskeys()).toEqual([]);

    // The change-password flow.
    expect(await sdk.getPasswordCompliancy()).toMatchObject({ min_length: 8, max_length: 0 });
    expect(await sdk.validatePassword("short")).toMatchObject({ valid: false });
    expect(await sdk.canChangePassword()).toBe(false);
    await passOtp((await request("prld:pwd:write", {})).challengeId);
    await expect(sdk.changePassword("short")).rejects.toMatchObject({ thrown: "InvalidPassword" });
    await sdk.changePassword("a new password");
    await expect(sdk.changePassword("and another")).rejects.toMatchObject({ thrown: "InsufficientScope" });
    // The SDK sends its refresh token along, so this session takes the place of the passkey's.
    await sdk.loginWithPassword({ ...LOGIN, password: "a new password" });

    const elsewhere = await site.stub.createSession({ user_id: ADA.id });
    expect(await sdk.listSessions({ limit: 1 })).toMatchObject({ sessions: [{}], total: 2 });
    await sdk.revokeSessions("session", elsewhere.session_id);
    expect((await sdk.listSessions()).sessions).toMatchObject([
      { id: await sdk.getSessionId(), device_type: "desktop" },
    ]);
    await sdk.invalidateCache();
    await sdk.refresh();
    await sdk.revokeSessions("all");
    await expect(sdk.refresh()).rejects.toMatchObject({ thrown: "Unauthorized" });

    const inScope = (await publicMethods(page)).filter((name) => !/OAuth|SAML|^migrate$/.test(name));
    expect([...completedBy(sdk)].sort()).toEqual(inScope.sort());
  });

  it("resets a forgotten password after a login by code", async () => {
    const { sdk } = await openApp(site);
    await sdk.startOTP({ identifier: { type: "email_address", value: BOB.email }, loginConfigId: "forgot" });
    await expect(sdk.checkOTP({ code: "0" })).rejects.toMatchObject({ thrown: "BadCheckCode" });
    await sdk.checkOTP({ code: await site.lastCode() });
    expect(await sdk.canChangePassword()).toBe(true);
    await sdk.changePassword("a new password");
    expect(await sdk.canChangePassword()).toBe(false);
    await sdk.logout();
    const login = (password: string) => sdk.loginWithPassword({ identifier: BOB.email, password });
    await expect(login(BOB.password)).rejects.toMatchObject({ thrown: "Unauthorized" });
    await login("a new password");
    expect(await sdk.getProfile()).toMatchObject({ sub: BOB.id });
  });

  it("completes a hook's challenge of a custom step, a code and a passkey", async () => {
    const { page, sdk, request, addPasskey, accessToken } = await signedInApp(site);
    expect(await addPasskey()).toMatchObject({ credential: { nickname: "Laptop" }, alreadyRegistered: false });

    const { token, challengeId } = await request("transfer:write", AMOUNT.review);
    expect(stepOf({ challenge_token: token })).toBe("kyc_review");
    expect(stepOf(await sdk.continueStepUp(await approve(page, token)))).toBe("verify_sms");

    await sdk.startOTP({ challengeId });
    await expect(sdk.checkOTP({ challengeId, code: "0" })).rejects.toMatchObject({ thrown: "BadCheckCode" });
    await sdk.retryOTP();
    const code = await site.lastCode();
    await site.log.waitFor(new RegExp(`/otp/retry 204 .* is ${code}\\.`));
    expect(stepOf(await sdk.checkOTP({ challengeId, code }))).toBe("verify_passkey");

    expect(await transfer(page, await accessToken())).toBe(403);
    expect(stepOf(await sdk.continueWithPasskey({ challengeId }))).toBe("completed");
    expect(decodeJwt(await accessToken()).scope).toBe("transfer:write");
    expect(await transfer(page, await accessToken())).toBe(200);
    // The grant is single-use, so the next token lacks it.
    await sdk.invalidateCache();
    expect(await transfer(page, await accessToken())).toBe(403);
    expect((await site.stub.readJournal()).flatMap(({ warnings }) => warnings)).toEqual([]);
  });

  it("gets no scope from block, and the scope at once from continue", async () => {
    const { page, sdk, accessToken } = await signedInApp(site);
    const scope = "transfer:write";
    expect(await sdk.requestStepUp({ scope, metadata: AMOUNT.block })).toEqual({ status: "block" });
    expect(await transfer(page, await accessToken())).toBe(403);
    expect(await sdk.requestStepUp({ scope, metadata: AMOUNT.continue })).toMatchObject({ status: "continue" });
    expect(await transfer(page, await accessToken())).toBe(200);
  });

  it("registers an email address, which then signs in", async () => {
    const { request, passOtp } = await signedInApp(site);
    const identifier = "ada@work.example";
    const { challengeId } = await request("prld:email:register", { identifier });
    expect(stepOf(await passOtp(challengeId))).toBe("completed");
    expect(await site.stub.listOtps()).toMatchObject([{ to: identifier }]);

    const { sdk } = await openApp(site);
    await sdk.loginWithPassword({ ...LOGIN, identifier });
    expect(await sdk.getProfile()).toMatchObject({ sub: ADA.id });
  });

  it("throws Conflict for an address that is taken, before the request or after it", async () => {
    const { request, passOtp } = await signedInApp(site);
    const register = (identifier: string) => request("prld:email:register", { identifier });
    await expect(register(BOB.email)).rejects.toMatchObject({ thrown: "Conflict" });

    const { challengeId } = await register("wanted@example.com");
    await site.stub.createUser({ email: "wanted@example.com" });
    await expect(passOtp(challengeId)).rejects.toMatchObject({ thrown: "Conflict" });
    expect((await site.calls()).at(-1)).toBe("otpCheck identifier_already_exists");
  });

  it("throws StepBypassed for a skipped step and TokenReused for a token sent twice", async () => {
    const { page, sdk, request } = await signedInApp(site);
    const { token, challengeId } = await request();
    const later = await site.stub.mintVerificationToken(challengeId, { key: "verify_sms" });
    await expect(sdk.continueStepUp(later)).rejects.toMatchObject({ thrown: "StepBypassed" });
    await expect(sdk.startOTP({ challengeId })).rejects.toMatchObject({ thrown: "StepBypassed" });

    const approval = await approve(page, token);
    expect(stepOf(await sdk.continueStepUp(approval))).toBe("verify_sms");
    await expect(sdk.continueStepUp(approval)).rejects.toMatchObject({ thrown: "TokenReused" });
  });

  it("gets a JSON error, with a reason, for what is out of scope", async () => {
    const { sdk } = await signedInApp(site);
    const attempts = [
      [() => sdk.initiateOAuthLogin({ provider: "google", redirectURI: "/" }), "NotFound", "Login by OAuth"],
      [() => sdk.initiateSAMLLoginByEmail({ email: ADA.email }), "NotFound", "Login by SAML"],
      [() => sdk.migrate({ token: "old" }), "NotFound", "Session migration"],
    ] as const;
    for (const [attempt, thrown, subject] of attempts) {
      // With a token in its cache, the SDK would not even try to migrate.
      await sdk.invalidateCache();
      await expect(attempt(), subject).rejects.toMatchObject({ thrown });
      const [entry] = await site.stub.readJournal({ limit: 1 });
      expect(entry?.reason).toContain(`${subject} is out of scope`);
    }
  });

  it("logs out, after which the stub refuses the old tokens", async () => {
    const { page, sdk, accessToken } = await signedInApp(site);
    const bearer = `Bearer ${await accessToken()}`;
    const revoking = page.waitForRequest((request) => request.url().endsWith("/revoke"));
    await sdk.logout();
    const { dpop = "", "x-refresh-token": refreshToken = "" } = (await revoking).headers();

    const send = (path: string, headers: Record<string, string>, body?: string) =>
      page.evaluate(
        async ({ url, ...init }) => {
          const response = await fetch(url, { method: "POST", ...init });
          return `${response.status} ${response.headers.get("X-Stub-Reason")}`;
        },
        {
          url: `${site.stub.url}/v1/session${path}`,
          headers: { "Content-Type": "application/json", ...headers },
          body,
        },
      );
    expect(refreshToken).not.toBe("");
    expect(await send("/refresh", { DPoP: dpop, "X-Refresh-Token": refreshToken })).toMatch(/^401 The refresh token/);
    expect(await send("/stepup/request", { Authorization: bearer }, '{"scope":"transfer:write"}')).toMatch(
      /^401 .*session/,
    );
    await expect(sdk.refresh()).rejects.toMatchObject({ thrown: "Unauthorized" });
  });
});
