import { newSession, sessionOfRefreshToken, swapSession } from "../../auth/accounts/sessions.js";
import { sessionTerms } from "../../auth/accounts/users.js";
import { admitted, checkActive, checkVerifier, planLogin } from "../../auth/login/logins.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { matchesDigest } from "../../lib/secrets.js";
import { deviceOf } from "../../rules/device.js";
import { PASSWORD_SCOPE } from "../../rules/names.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { CONFLICT, swap, untilSettled } from "../../store/store.js";
import { logins, sessions } from "../../store/tables.js";
import { type StubHandlers, verifyRequestDevice, verifyRequestProof } from "../authenticate.js";
import { sessionReply } from "./session-reply.js";

const NO_PASSWORD = refuse(
  "password_not_set",
  `The user has no password; give one in the configuration or by the management API, or log in by code and set one under ${PASSWORD_SCOPE}.`,
);

export function loginHandlers(stub: Stub): Pick<StubHandlers, "loginWithPassword" | "loginFinalize"> {
  return {
    async loginWithPassword({ body, req }) {
      // The identifier is not quoted, as people mix it up with the password.
      const email = await stub.users.lookUp("email_address", body.identifier);
      if (!email) return refuse("bad_request", "The identifier must be an email address, like ada@example.com.");
      const user = email.owner === undefined ? undefined : await stub.users.get(email.owner);
      if (!user) return refuse("unauthorized", "No user has this email address.");
      const { id: userId, passwordDigest, profile } = user;
      exchangeOf(req).userId = userId;
      if (!passwordDigest) return NO_PASSWORD;
      if (!matchesDigest(body.password, passwordDigest)) return refuse("unauthorized", "The password is wrong.");
      const inactive = checkActive(profile);
      if (inactive) return inactive;
      const login = await planLogin(stub, { userId, round: profile.loginRound });
      await stub.store.commit([login.opening]);
      return { status: 200, body: login.body };
    },

    async loginFinalize({ body, headers, credentials, req, res }) {
      const proof = await verifyRequestProof(stub, req, credentials.dpopProof);
      if (isRefusal(proof)) return proof;
      const deviceKey = await verifyRequestDevice(req, headers, { challengeToken: body.challenge_token, dpop: proof });
      if (isRefusal(deviceKey)) return deviceKey;
      const notAdmitted = stub.proofs.checkNonce(proof) ?? (await stub.proofs.admitOnce(proof));
      if (notAdmitted) return notAdmitted;
      const claims = await stub.challengeTokens.verify(body.challenge_token, "login");
      if (isRefusal(claims)) return claims;
      const exchange = exchangeOf(req);
      exchange.userId = claims.sub;
      const unproven = checkVerifier(claims, body.code_verifier, exchange.warnings);
      if (unproven) return unproven;

      const device = deviceOf(req.get("User-Agent"));
      const holder = { thumbprint: proof.thumbprint, deviceKey, device };
      return untilSettled(async () => {
        const login = await stub.store.get(logins, claims.jti);
        if (!login) return refuse("token_reused", "The login's challenge token is spent.");
        const { grantedScopes: scopes = [], round } = login === true ? {} : login;
        const user = admitted(await stub.users.get(claims.sub), round);
        if (isRefusal(user)) return user;
        const opened = newSession({ ...holder, ...sessionTerms(user, { scopes }) }, stub.clock.seconds());
        const accessToken = await stub.accessTokens.issue(opened.session, user.profile.grants, exchange.baseUrl);
        const { refreshTokenHeader } = credentials;
        const found = refreshTokenHeader ? await sessionOfRefreshToken(stub.store, refreshTokenHeader) : undefined;
        const earlier = isRefusal(found) ? undefined : found;
        const stored = await stub.store.commit([
          swap(logins, claims.jti, login, undefined),
          swapSession(undefined, opened.session),
          ...(earlier ? [swap(sessions, earlier.id, earlier, undefined)] : []),
        ]);
        if (!stored) return CONFLICT;
        const remarks = [
          scopes.length > 0 && `Granted ${scopes.join(", ")}.`,
          deviceKey && "The session is bound to a device key.",
          earlier && `The earlier session ${earlier.id} has ended.`,
        ];
        exchange.detail = remarks.filter(Boolean).join(" ") || undefined;
        return sessionReply(stub, res, opened, accessToken);
      });
    },
  };
}
