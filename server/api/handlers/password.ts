import { heldScope } from "../../auth/accounts/scopes.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { digest } from "../../lib/secrets.js";
import { PASSWORD_SCOPE } from "../../rules/names.js";
import { checkPassword } from "../../rules/password.js";
import { isRefusal } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import type { StubHandlers } from "../authenticate.js";

export function passwordHandlers(stub: Stub): Pick<StubHandlers, "changePassword" | "getPasswordCompliancy"> {
  return {
    getPasswordCompliancy: () => ({ status: 200, body: stub.config.password_compliancy }),

    changePassword: ({ body: { password }, credentials, req }) =>
      untilSettled(async () => {
        const held = await heldScope(stub, credentials.accessTokenAuth, PASSWORD_SCOPE);
        if (isRefusal(held)) return held;
        const weak = checkPassword(password, stub.config.password_compliancy);
        if (weak) return weak;
        const change = { passwordDigest: digest(password), updatedAt: stub.clock.now() };
        if (!(await stub.store.commit(held.spend(change)))) return CONFLICT;
        exchangeOf(req).detail = `The password was changed, which spent ${PASSWORD_SCOPE}.`;
        return { status: 204 } as const;
      }),
  };
}
