import type { Caller } from "../../auth/accounts/scopes.js";
import { heldScope } from "../../auth/accounts/scopes.js";
import { swapProfile } from "../../auth/accounts/users.js";
import { summaryOf, withPasskey } from "../../auth/passkeys/records.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { quote } from "../../lib/text.js";
import { PASSKEY_SCOPE } from "../../rules/names.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import type { Passkey, Profile } from "../../store/tables.js";
import type { StubHandlers } from "../authenticate.js";

export function passkeyListHandlers(
  stub: Stub,
): Pick<StubHandlers, "listPasskeys" | "renamePasskey" | "deletePasskey"> {
  const save = ({ session }: Caller, profile: Profile, passkeys: Passkey[]): Promise<boolean> =>
    stub.store.commit([swapProfile(session.userId, profile, { passkeys })]);

  return {
    async listPasskeys({ credentials, req }) {
      const { passkeys } = await stub.users.profile(credentials.accessTokenAuth.session.userId);
      exchangeOf(req).detail = `Passkeys listed: ${passkeys.length}.`;
      return { status: 200, body: { credentials: passkeys.map(summaryOf) } };
    },

    renamePasskey: ({ params, body, credentials: { accessTokenAuth: caller }, req }) =>
      untilSettled(async () => {
        const held = await heldScope(stub, caller, PASSKEY_SCOPE);
        if (isRefusal(held)) return held;
        const passkey = held.profile.passkeys.find(({ id }) => id === params.id);
        if (!passkey) return refuse("not_found", `The user has no passkey with the id ${quote(params.id)}.`);
        const nickname = body.nickname || undefined;
        if (!(await save(caller, held.profile, withPasskey(held.profile, { ...passkey, nickname })))) return CONFLICT;
        exchangeOf(req).detail = `The passkey's nickname is ${nickname ? quote(nickname) : "cleared"}.`;
        return { status: 204 } as const;
      }),

    deletePasskey: ({ params, credentials: { accessTokenAuth: caller }, req }) =>
      untilSettled(async () => {
        const held = await heldScope(stub, caller, PASSKEY_SCOPE);
        if (isRefusal(held)) return held;
        const kept = held.profile.passkeys.filter(({ id }) => id !== params.id);
        const found = kept.length < held.profile.passkeys.length;
        if (found && !(await save(caller, held.profile, kept))) return CONFLICT;
        exchangeOf(req).detail = found ? "The passkey was deleted." : "The user has no such passkey.";
        return { status: 204 } as const;
      }),
  };
}
