import { liveSession, swapSession } from "../../auth/accounts/sessions.js";
import { swapProfile } from "../../auth/accounts/users.js";
import { CEREMONY_MS, creationOptions } from "../../auth/passkeys/options.js";
import { verifyAttestation } from "../../auth/passkeys/verify.js";
import type { Stub } from "../../auth/stub.js";
import { digest, newOpaqueToken, newSecret } from "../../lib/secrets.js";
import { limits } from "../../rules/limits.js";
import { PASSKEY_SCOPE } from "../../rules/names.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, spend, swap, untilSettled } from "../../store/store.js";
import { type Grant, passkeyRegistrations, spentPasskeyScopes } from "../../store/tables.js";
import type { Caller, StubHandlers } from "../authenticate.js";

async function checkScope(stub: Stub, { claims }: Caller): Promise<Refusal<"insufficient_scope"> | undefined> {
  if (!claims.scope.split(" ").includes(PASSKEY_SCOPE)) {
    return refuse("insufficient_scope", `The access token lacks the scope ${PASSKEY_SCOPE}; step up to it first.`);
  }
  if (!(await stub.store.get(spentPasskeyScopes, claims.jti))) return undefined;
  return refuse("insufficient_scope", `The access token's ${PASSKEY_SCOPE} was spent on an earlier passkey.`);
}

function withoutPasskeyScope(grants: Grant[]): Grant[] {
  return grants.filter(({ scope }) => scope !== PASSKEY_SCOPE);
}

export function passkeyHandlers(stub: Stub): Pick<StubHandlers, "passkeyRegisterBegin" | "passkeyRegisterFinish"> {
  return {
    async passkeyRegisterBegin({ body, credentials: { accessTokenAuth: caller } }) {
      const noScope = await checkScope(stub, caller);
      if (noScope) return noScope;
      const { id: sessionId, userId } = caller.session;
      const token = newOpaqueToken("reg", sessionId);
      const registration = { sessionId, challenge: newSecret(), nickname: body.nickname };
      const expiresAt = stub.clock.now() + CEREMONY_MS;
      await stub.store.commit([swap(passkeyRegistrations, digest(token), undefined, registration, expiresAt)]);

      const options = creationOptions(
        { id: stub.config.passkey.rp_id, name: stub.config.app_id },
        { id: userId, name: body.username, displayName: body.display_name ?? body.username },
        registration.challenge,
        (await stub.users.profile(userId)).passkeys,
      );
      return { status: 200, body: { public_key: options, registration_token: token } };
    },

    passkeyRegisterFinish: ({ body, credentials: { accessTokenAuth: caller } }) =>
      untilSettled(async () => {
        const session = (await checkScope(stub, caller)) ?? (await liveSession(stub.store, caller.session.id));
        if (isRefusal(session)) return session;
        const registrationId = digest(body.registration_token);
        const registration = await stub.store.get(passkeyRegistrations, registrationId);
        if (registration?.sessionId !== session.id) {
          return refuse(
            "passkey_registration_failed",
            "The registration token is spent, expired or not this session's.",
          );
        }
        const created = await verifyAttestation(stub.config, body.attestation, registration.challenge);
        if (isRefusal(created)) return created;

        const profile = await stub.users.profile(session.userId);
        const known = profile.passkeys.find(({ id }) => id === created.id);
        const passkey = known ?? { ...created, nickname: registration.nickname };
        const passkeys = known ? profile.passkeys : [...profile.passkeys, passkey];
        if (passkeys.length > limits.passkeysPerUser) {
          return refuse("passkey_registration_failed", `The user already has ${limits.passkeysPerUser} passkeys.`);
        }
        const stored = await stub.store.commit([
          swap(passkeyRegistrations, registrationId, registration, undefined),
          spend(spentPasskeyScopes, caller.claims.jti, caller.claims.exp * 1000),
          swapSession(session, { ...session, grants: withoutPasskeyScope(session.grants) }),
          swapProfile(session.userId, profile, { passkeys, grants: withoutPasskeyScope(profile.grants) }),
        ]);
        if (!stored) return CONFLICT;
        const credential = { credential_id: passkey.id, nickname: passkey.nickname, transports: passkey.transports };
        return { status: 200, body: { credential, already_registered: known !== undefined } } as const;
      }),
  };
}
