import { randomUUID } from "node:crypto";
import { calculateJwkThumbprint } from "jose";
import { newSession, openSession, swapSession } from "../../auth/accounts/sessions.js";
import { sessionTerms } from "../../auth/accounts/users.js";
import type { Stub } from "../../auth/stub.js";
import { exchangeOf } from "../../http/exchange.js";
import { peekText, signClaims, withChosenClaims } from "../../lib/jwt.js";
import { importKey, newPrivateJwk, publicPartOf } from "../../lib/key-pair.js";
import { digest } from "../../lib/secrets.js";
import { messageOf, quote } from "../../lib/text.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import type { Session } from "../../store/tables.js";
import { checkChosenSize } from "./claims.js";
import type { ControlHandlers } from "./types.js";
import { createUser, noSuchUser } from "./users.js";

const HELD_KEY_ALGORITHM = "ES256";

async function sessionKey(
  given: Record<string, unknown> | undefined,
): Promise<Pick<Session, "thumbprint" | "heldKey"> | Refusal<"bad_request">> {
  if (!given) {
    const heldKey = await newPrivateJwk(HELD_KEY_ALGORITHM);
    return { heldKey, thumbprint: await calculateJwkThumbprint(heldKey) };
  }
  if ("d" in given || "k" in given) return refuse("bad_request", "dpop_jwk must be a public key, not a private one.");
  try {
    return { thumbprint: await calculateJwkThumbprint(given) };
  } catch (error) {
    return refuse("bad_request", `dpop_jwk is not a public key in JWK form: ${messageOf(error)}.`);
  }
}

export function sessionHandlers(stub: Stub): Pick<ControlHandlers, "createSession" | "createProof"> {
  return {
    async createSession({ body: { user_id, dpop_jwk, scopes = [], claims } = {}, req }) {
      const key = checkChosenSize(scopes, claims) ?? (await sessionKey(dpop_jwk));
      if (isRefusal(key)) return key;
      const named = user_id === undefined ? await createUser(stub, {}) : { id: user_id };
      if (isRefusal(named)) return named;
      const user = await stub.users.get(named.id);
      if (!user) return noSuchUser(named.id);
      if (user.profile.inactive) return refuse("conflict", `The user ${quote(user.id)} is inactive.`);

      const terms = sessionTerms(user, { scopes, claims });
      const { session, refreshToken } = newSession({ ...key, ...terms }, stub.clock.seconds());
      const accessToken = await stub.accessTokens.issue(session, user.profile.grants, exchangeOf(req).baseUrl);
      await stub.store.commit([swapSession(undefined, session)]);
      return {
        status: 200,
        body: { session_id: session.id, user_id: user.id, ...accessToken, refresh_token: refreshToken },
      };
    },

    async createProof({ body: { session_id, url, method = "POST", challenge_token, access_token, claims }, req }) {
      const tooLarge = checkChosenSize(claims);
      if (tooLarge) return tooLarge;
      const session = await openSession(stub.store, session_id);
      if (!session) return refuse("not_found", `No open session has the id ${quote(session_id)}.`);
      if (!session.heldKey) return refuse("bad_request", "The stub does not hold this session's key; its client does.");
      const jti = challenge_token === undefined ? randomUUID() : peekText(challenge_token, "jti");
      if (!jti) return refuse("bad_request", "challenge_token is not a JWT with a jti.");

      const own = {
        jti,
        htm: method,
        htu: url.startsWith("/") ? exchangeOf(req).baseUrl + url : url,
        iat: stub.clock.seconds(),
        ath: access_token && digest(access_token),
      };
      const header = { typ: "dpop+jwt", alg: HELD_KEY_ALGORITHM, jwk: publicPartOf(session.heldKey) };
      const proof = await signClaims(
        header,
        withChosenClaims(own, claims),
        await importKey(session.heldKey, header.alg),
      );
      return { status: 200, body: { proof } };
    },
  };
}
