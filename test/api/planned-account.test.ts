import { expect, it } from "vitest";
import { ADA, BOB } from "../support/actor.js";
import { SoftAuthenticator } from "../support/authenticator.js";
import { describeOnEachStore, direct } from "../support/world.js";
import { addPasskey, call, changePassword, PASSKEY_WRITE, passkeyLogin, startOtpLogin } from "./account.js";

describeOnEachStore("a failure planned for one user", (open) => {
  it("meets that user's call of each login and account operation, and shows in the journal", async () => {
    const scopes = [direct(PASSKEY_WRITE, [], { grant_mode: "session-bound" })];
    const { stub, signIn } = await open({ scopes, passkey: { login_enabled: true } });
    async function callsOf(user: typeof BOB) {
      const [actor, key] = [await signIn(user), new SoftAuthenticator()];
      await actor.refresh(await actor.challenge(PASSKEY_WRITE));
      await addPasskey(actor, key);
      const login = await startOtpLogin(stub, user.email);
      return {
        otpSend: async () => (await startOtpLogin(stub, user.email)).sent,
        otpRetry: login.retry,
        otpCheck: () => login.check("0"),
        passkeyLoginFinish: () => passkeyLogin(actor, key),
        listPasskeys: () => call(actor, "GET", "/me/passkeys"),
        renamePasskey: () => call(actor, "PATCH", "/me/passkeys/id", { nickname: "" }),
        deletePasskey: () => call(actor, "DELETE", "/me/passkeys/id"),
        changePassword: () => changePassword(actor, "long enough"),
        listSessions: () => call(actor, "GET", "/me/list"),
        revokeSessions: () => call(actor, "POST", "/me/revoke?target=others"),
      };
    }
    const [ada, bob] = [await callsOf(ADA), await callsOf(BOB)];
    for (const operation of Object.keys(ada) as (keyof typeof ada)[]) {
      await stub.planFailure({ operation, error: "rate_limited", user_id: ADA.id });
      expect((await bob[operation]()).outcome, operation).not.toBe("429 rate_limited");
      expect((await ada[operation]()).outcome, operation).toBe("429 rate_limited");
      expect(await stub.readJournal({ operation, limit: 2 })).toMatchObject([{ user_id: BOB.id }, { user_id: ADA.id }]);
    }
  });
});
