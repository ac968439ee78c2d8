import { randomUUID } from "node:crypto";
import { newSession, swapSession } from "../../auth/accounts/sessions.js";
import type { Stub } from "../../auth/stub.js";
import { LOGIN_GRANT_MODE } from "../../auth/tokens/challenge.js";
import { exchangeOf } from "../../http/exchange.js";
import { signJwt } from "../../lib/jwt.js";
import { matchesDigest, newId } from "../../lib/secrets.js";
import { toIdentifier } from "../../rules/identifiers.js";
import { COMPLETED } from "../../rules/names.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { swap } from "../../store/store.js";
import { logins } from "../../store/tables.js";
import { type StubHandlers, verifyRequestProof } from "../authenticate.js";
import { sessionReply } from "./session-reply.js";

const LOGIN_SECONDS = 600;

export function loginHandlers(stub: Stub): Pick<StubHandlers, "loginWithPassword" | "loginFinalize"> {
  return {
    async loginWithPassword({ body, req }) {
      const email = toIdentifier("email_address", body.identifier);
      const userId = email && (await stub.users.ownerOf(email));
      const user = userId ? await stub.users.get(userId) : undefined;
      // The identifier is not quoted, as people mix it up with the password.
      if (!user) return refuse("unauthorized", "No user has this email address.");
      exchangeOf(req).userId = user.id;
      if (!user.passwordDigest) return refuse("unauthorized", "The user has no password.");
      if (!matchesDigest(body.password, user.passwordDigest)) return refuse("unauthorized", "The password is wrong.");

      const claims = {
        sub: user.id,
        challenge_id: newId("cha"),
        jti: randomUUID(),
        exp: stub.clock.seconds() + LOGIN_SECONDS,
        current_step: COMPLETED,
        grant_mode: LOGIN_GRANT_MODE,
      };
      await stub.store.commit([swap(logins, claims.jti, undefined, true, claims.exp * 1000)]);
      return { status: 200, body: { challenge_token: await signJwt(await stub.keys.get("challenge"), claims) } };
    },

    async loginFinalize({ body, credentials, req, res }) {
      const proof = await verifyRequestProof(stub, req, credentials.dpopProof);
      if (isRefusal(proof)) return proof;
      const notAdmitted = stub.proofs.checkNonce(proof) ?? (await stub.proofs.admitOnce(proof));
      if (notAdmitted) return notAdmitted;
      const login = await stub.challengeTokens.verify(body.challenge_token, "login");
      if (isRefusal(login)) return login;
      const exchange = exchangeOf(req);
      exchange.userId = login.sub;

      const opened = newSession({ userId: login.sub, thumbprint: proof.thumbprint }, stub.clock.seconds());
      const { grants } = await stub.users.profile(login.sub);
      const accessToken = await stub.accessTokens.issue(opened.session, grants, exchange.baseUrl);
      const swaps = [swap(logins, login.jti, true, undefined), swapSession(undefined, opened.session)];
      if (!(await stub.store.commit(swaps))) return refuse("token_reused", "The login's challenge token is spent.");
      return sessionReply(stub, res, opened, accessToken);
    },
  };
}
