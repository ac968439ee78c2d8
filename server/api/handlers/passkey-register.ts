import { checkTokenScope, heldScope } from "../../auth/accounts/scopes.js";
import { CEREMONY_MS, creationOptions } from "../../auth/passkeys/options.js";
import { claimCredential, summaryOf } from "../../auth/passkeys/records.js";
import { verifyAttestation } from "../../auth/passkeys/verify.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { digest, newOpaqueToken, newSecret } from "../../lib/secrets.js";
import { limits } from "../../rules/limits.js";
import { PASSKEY_SCOPE } from "../../rules/names.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, swap, untilSettled } from "../../store/store.js";
import { passkeyRegistrations, spentPasskeyScopes } from "../../store/tables.js";
import type { StubHandlers } from "../authenticate.js";

const SINGLE_USE = refuse(
  "insufficient_scope",
  `A single-use grant of ${PASSKEY_SCOPE} cannot register a passkey; make its grant_mode session-bound or profile-bound.`,
);

export function passkeyRegisterHandlers(
  stub: Stub,
): Pick<StubHandlers, "passkeyRegisterBegin" | "passkeyRegisterFinish"> {
  return {
    async passkeyRegisterBegin({ body, credentials: { accessTokenAuth: caller } }) {
      const noScope = checkTokenScope(caller.claims, PASSKEY_SCOPE);
      if (noScope) return noScope;
      if (await stub.store.get(spentPasskeyScopes, caller.claims.jti)) {
        return refuse("insufficient_scope", `The access token's ${PASSKEY_SCOPE} was spent on an earlier passkey.`);
      }
      const { id: sessionId, userId } = caller.session;
      const token = newOpaqueToken("reg", sessionId);
      const registration = { sessionId, challenge: newSecret(), nickname: body.nickname || undefined };
      const expiresAt = stub.clock.now() + CEREMONY_MS;
      await stub.store.commit([swap(passkeyRegistrations, digest(token), undefined, registration, expiresAt)]);

      const options = creationOptions(
        stub.config,
        { id: userId, name: body.username, displayName: body.display_name ?? body.username },
        registration.challenge,
        (await stub.users.profile(userId)).passkeys,
      );
      const expires_at = Math.floor(expiresAt / 1000);
      return { status: 200, body: { public_key: options, registration_token: token, expires_at } };
    },

    passkeyRegisterFinish: ({ body, credentials: { accessTokenAuth: caller }, req }) =>
      untilSettled(async () => {
        const held = await heldScope(stub, caller, PASSKEY_SCOPE);
        if (isRefusal(held)) return held;
        if (held.singleUse) return SINGLE_USE;
        const registrationId = digest(body.registration_token);
        const registration = await stub.store.get(passkeyRegistrations, registrationId);
        if (registration?.sessionId !== caller.session.id) {
          return refuse(
            "passkey_registration_failed",
            "The registration token is spent, expired or not this session's.",
          );
        }
        const created = await verifyAttestation(stub, body.attestation, registration.challenge);
        if (isRefusal(created)) return created;

        const { profile } = held;
        const known = profile.passkeys.find(({ id }) => id === created.id);
        const passkey = known ?? { ...created, nickname: registration.nickname };
        const passkeys = known ? profile.passkeys : [...profile.passkeys, passkey];
        if (passkeys.length > limits.passkeysPerUser) {
          return refuse("passkey_registration_failed", `The user already has ${limits.passkeysPerUser} passkeys.`);
        }
        const ceremony = { id: registrationId, endsAt: stub.clock.now() + CEREMONY_MS };
        const claim = known ? undefined : await claimCredential(stub, created.id, ceremony);
        if (isRefusal(claim)) return claim;
        const { jti, exp } = caller.claims;
        const stored = await stub.store.commit([
          swap(passkeyRegistrations, registrationId, registration, undefined),
          swap(spentPasskeyScopes, jti, await stub.store.get(spentPasskeyScopes, jti), true, exp * 1000),
          ...held.spend({ passkeys }),
          ...(claim ? [claim] : []),
        ]);
        if (!stored) return CONFLICT;
        exchangeOf(req).detail =
          `The passkey ${known ? "was there already" : "is stored"}, and ${PASSKEY_SCOPE} is spent.`;
        const answer = { credential: summaryOf(passkey), already_registered: known !== undefined };
        return { status: 200, body: answer } as const;
      }),
  };
}
