import { swapProfile } from "../../auth/accounts/users.js";
import { checkActive, planLogin } from "../../auth/login/logins.js";
import { CEREMONY_MS, requestOptions } from "../../auth/passkeys/options.js";
import { ownerOfHandle, withPasskey } from "../../auth/passkeys/records.js";
import { verifyAssertion } from "../../auth/passkeys/verify.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { digest, newId, newOpaqueToken, newSecret } from "../../lib/secrets.js";
import { quote } from "../../lib/text.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, swap, untilSettled } from "../../store/store.js";
import { passkeyLogins } from "../../store/tables.js";
import type { StubHandlers } from "../authenticate.js";

const TURNED_OFF = "Login by passkey is off; set passkey.login_enabled in the configuration.";

export function passkeyLoginHandlers(stub: Stub): Pick<StubHandlers, "passkeyLoginBegin" | "passkeyLoginFinish"> {
  return {
    async passkeyLoginBegin() {
      const config = stub.config.passkey;
      if (!config.login_enabled) return refuse("passkey_not_configured", TURNED_OFF);
      const login_token = newOpaqueToken("pkl", newId("cha"));
      const challenge = newSecret();
      const expiresAt = stub.clock.now() + CEREMONY_MS;
      await stub.store.commit([swap(passkeyLogins, digest(login_token), undefined, { challenge }, expiresAt)]);
      const public_key = requestOptions(config, challenge, []);
      return { status: 200, body: { public_key, login_token, expires_at: Math.floor(expiresAt / 1000) } };
    },

    async passkeyLoginFinish({ body: { login_token, assertion }, req }) {
      const config = stub.config.passkey;
      if (!config.login_enabled) return refuse("unauthorized", TURNED_OFF);
      const { userHandle } = assertion.response;
      if (!userHandle) return refuse("unauthorized", "The assertion has no userHandle, which a login needs.");
      const userId = await ownerOfHandle(stub, userHandle);
      if (!userId)
        return refuse("unauthorized", "The assertion's userHandle is that of no user, or of one who has no passkey.");
      exchangeOf(req).userId = userId;

      return untilSettled(async () => {
        const loginId = digest(login_token);
        const begun = await stub.store.get(passkeyLogins, loginId);
        if (!begun) return refuse("unauthorized", "The login token is spent, expired or unknown; begin again.");
        const profile = await stub.users.profile(userId);
        const used = await verifyAssertion(stub, assertion, { ...begun, userId, passkeys: profile.passkeys });
        if (isRefusal(used)) return refuse("unauthorized", used.reason);
        const inactive = checkActive(profile);
        if (inactive) return inactive;
        const login = { userId, round: profile.loginRound, grantedScopes: config.granted_scopes };
        const { body, opening } = await planLogin(stub, login);
        const stored = await stub.store.commit([
          swap(passkeyLogins, loginId, begun, undefined),
          swapProfile(userId, profile, { passkeys: withPasskey(profile, used) }),
          opening,
        ]);
        if (!stored) return CONFLICT;
        exchangeOf(req).detail = `The passkey ${quote(used.nickname ?? used.id)} verifies.`;
        return { status: 200, body } as const;
      });
    },
  };
}
