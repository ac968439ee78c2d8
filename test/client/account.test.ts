import { createHash } from "node:crypto";
import { decodeJwt } from "jose";
import { type ClientOptions, createClient } from "stepup-kit/client";
import { describe, expect, it } from "vitest";
import { ADA } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { checkedFetch } from "../support/conformance.js";
import { direct, openWorld } from "../support/world.js";
import { refusal, signedIn, startService, thrown } from "./service.js";

const AS_ADA = { identifier: ADA.email, password: ADA.password };
const identifier = { type: "email_address", value: ADA.email } as const;
const claimsOf = async (client) => decodeJwt(await client.accessToken());

async function openApp() {
  const bound = { grant_mode: "session-bound" };
  const world = await openWorld({
    dpop: { require_ath: true, require_challenge_jti: true, require_nonce: true },
    otp_code: "123456",
    passkey: { login_enabled: true },
    password_compliancy: { min_length: 10, numbers: 1 },
    otp_login: { login_configs: [{ is_default: true }, { id: "forgot", granted_scopes: ["prld:pwd:write"] }] },
    scopes: [direct("prld:passkey:write", [], bound), direct("prld:pwd:write", [], bound)],
  });
  const authenticator = new SoftAuthenticator();
  const newClient = (options?: Partial<ClientOptions>) =>
    createClient({ baseUrl: world.stub.url, fetch: checkedFetch, authenticator, ...options });
  const asAda = async () => {
    const client = newClient();
    await client.signIn(AS_ADA);
    return client;
  };
  return { ...world, newClient, asAda };
}

describe("against the strictest stub, the client", () => {
  it("signs in by code, with two logins waiting at once", async () => {
    const { stub, newClient } = await openApp();
    const client = newClient({ deviceKey: true });
    const login = await client.startOtpSignIn({ identifier });
    await client.startOtpSignIn({ identifier: { type: "phone_number", value: "+15555550199" } });
    await expect(login.checkOtp("000000")).rejects.toMatchObject({ code: "bad_check_code" });
    await login.resendOtp();
    await login.checkOtp("123456");
    expect(await claimsOf(client)).toMatchObject({ sub: ADA.id, scope: "" });
    expect((await stub.readJournal()).flatMap(({ warnings }) => warnings)).toEqual([]);
  });

  it("replaces a forgotten password, by the policy", async () => {
    const client = (await openApp()).newClient();
    expect(await client.passwordPolicy()).toMatchObject({ min_length: 10, numbers: 1 });
    await (await client.startOtpSignIn({ identifier, login_config_id: "forgot" })).checkOtp("123456");
    await expect(client.changePassword("short")).rejects.toMatchObject({ code: "invalid_password" });
    expect((await claimsOf(client)).scope).toBe("prld:pwd:write");
    await client.changePassword("battery-staple-1");
    expect((await claimsOf(client)).scope).toBe("");
    await expect(client.signIn(AS_ADA)).rejects.toMatchObject({ code: "unauthorized" });
    await client.signIn({ ...AS_ADA, password: "battery-staple-1" });
  });

  it("registers, lists, signs in with, renames and deletes a passkey", async () => {
    const { asAda, newClient } = await openApp();
    const client = await asAda();
    await (await client.stepUp("prld:passkey:write")).redeem();
    const { credential_id: id } = (await client.registerPasskey({ username: "ada", nickname: "Old" })).credential;
    const other = newClient();
    await other.signInWithPasskey();
    expect((await claimsOf(other)).sub).toBe(ADA.id);

    await expect(other.renamePasskey(id, "New")).rejects.toMatchObject({ code: "insufficient_scope" });
    await (await other.stepUp("prld:passkey:write")).redeem();
    await other.renamePasskey(id, "New");
    expect(await client.listPasskeys()).toMatchObject([{ credential_id: id, nickname: "New" }]);
    await other.deletePasskey("no/such?id");
    await other.deletePasskey(id);
    expect(await client.listPasskeys()).toEqual([]);
  });

  it("lists sessions and revokes others', among them the one that a new sign-in left open", async () => {
    const { asAda } = await openApp();
    const [client, second, third] = [await asAda(), await asAda(), await asAda()];
    await client.signIn(AS_ADA);
    expect(await client.listSessions({ limit: 1, offset: 2 })).toMatchObject({ sessions: [{}], total: 4, offset: 2 });
    await client.revokeSessions({ sessionId: String((await claimsOf(second)).sid) });
    await expect(second.listSessions()).rejects.toMatchObject({ code: "unauthorized" });
    expect((await third.listSessions()).total).toBe(3);
    await client.revokeSessions("others");
    expect((await client.listSessions()).sessions).toMatchObject([{ id: (await claimsOf(client)).sid }]);
  });
});

describe("revoking sessions", () => {
  it.each(["all", "mine", { sessionId: "of-ada" }] as const)(
    "%j signs the client out, if it succeeds",
    async (target) => {
      const { service, client } = await signedIn();
      service.next("/me/revoke", refusal(500, "internal"));
      await expect(client.revokeSessions(target)).rejects.toMatchObject({ code: "internal" });
      await client.accessToken();
      await client.revokeSessions(target);
      await expect(client.accessToken()).rejects.toMatchObject({ code: "unauthorized" });
    },
  );

  it("with another's bearer, or before a new sign-in, does not", async () => {
    const { service, client } = await signedIn();
    await client.api.revokeSessions({ params: { query: { target: "mine" } }, headers: { Authorization: "Bearer x" } });
    await client.accessToken();
    const held = service.hold("/me/revoke");
    const revoking = client.revokeSessions("mine");
    const answer = await held;
    await client.signIn({ identifier: "bob", password: "secret" });
    answer();
    await revoking;
    expect((await claimsOf(client)).sub).toBe("bob");
  });
});

describe("a sign-in by code", () => {
  it("proves with a new PKCE verifier that it began here", async () => {
    const service = await startService();
    const verifiers = new Set<string>();
    for (const client of [service.client(), service.client()]) {
      await (await client.startOtpSignIn({ identifier })).checkOtp("1");
      const verifier = String(service.last("/login/finalize").body.code_verifier);
      expect(verifier).toMatch(/^[\w-]{43}$/);
      expect(service.last("/otp").body.code_challenge).toBe(createHash("sha256").update(verifier).digest("base64url"));
      verifiers.add(verifier);
    }
    expect(verifiers.size).toBe(2);
  });

  it("follows a ticket that a resend replaces, and spends its code once though the session fails to start", async () => {
    const service = await startService();
    const login = await service.client().startOtpSignIn({ identifier });
    service.next("/otp/retry", { status: 204, headers: { "X-Verification-Token": "newer" } });
    service.next("/login/finalize", refusal(500, "internal"));
    await login.resendOtp();
    await login.resendOtp();
    expect(await thrown(login.checkOtp("1"))).toMatchObject({ code: "internal" });
    await login.checkOtp("1");
    expect(service.paths().slice(3)).toEqual(["/otp/check", "/login/finalize", "/login/finalize"]);
    expect(service.last("/otp/check").headers["x-verification-token"]).toBe("newer");
  });
});

it("an open passkey prompt holds up no sign-out", async () => {
  let prompted = () => {};
  const open = new Promise<void>((resolve) => (prompted = resolve));
  const hang = () => new Promise<never>(prompted);
  const { service, client } = await signedIn({ authenticator: { create: hang, get: hang } });
  void client.signInWithPasskey();
  await open;
  await client.signOut();
  expect(service.paths()).toEqual(["/login/passkey/begin", "/revoke"]);
});

it("an empty list that comes as null is a list", async () => {
  const { service, client } = await signedIn();
  service.next("/me/passkeys", { body: { credentials: null } }, { body: "null" });
  service.next("/me/list", { body: { sessions: null, total: 0 } });
  expect([await client.listPasskeys(), await client.listPasskeys()]).toEqual([[], []]);
  expect(await client.listSessions()).toEqual({ sessions: [], total: 0 });
});
