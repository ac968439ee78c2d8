// Every way to log in ends in the same single-use token, which /login/finalize trades for a session.
import { randomUUID } from "node:crypto";
import { undeclared } from "../../../generated/server.js";
import { signJwt } from "../../lib/jwt.js";
import { digest, newId } from "../../lib/secrets.js";
import { COMPLETED } from "../../rules/names.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import { type Swap, swap } from "../../store/store.js";
import { logins, type Profile } from "../../store/tables.js";
import type { Account } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import { type ChallengeClaims, LOGIN_GRANT_MODE } from "../tokens/challenge.js";

export const LOGIN_SECONDS = 600;
/** RFC 7636, 4.1. */
const VERIFIER = /^[\w.~-]{43,128}$/;

/** Outside the spec, since a new code there would widen the types that released programs switch over. */
const INACTIVE = undeclared(
  403,
  { code: "inactive_user", type: "forbidden" },
  { reason: "The user was made inactive through the management API." },
);

export function checkActive(profile: Profile): Refusal<never> | undefined {
  return profile.inactive ? INACTIVE : undefined;
}

/** The user of a login that began in this round, unless they have been shut out since. */
export function admitted(
  user: Account | undefined,
  round: number | undefined,
): Account | Refusal<"invalid_challenge_token"> {
  if (user?.profile.inactive) return INACTIVE;
  if (user && user.profile.loginRound === round) return user;
  return refuse(
    "invalid_challenge_token",
    "The user was deleted or made inactive after this login began; begin again.",
  );
}

/** The token is good once the caller has committed `opening`. */
export async function planLogin(
  { clock, keys }: Pick<Stub, "clock" | "keys">,
  login: { userId: string; round: number | undefined; id?: string; codeChallenge?: string; grantedScopes?: string[] },
): Promise<{ body: { challenge_token: string }; opening: Swap }> {
  const { userId, round, id = newId("cha"), codeChallenge, grantedScopes = [] } = login;
  const claims = {
    sub: userId,
    challenge_id: id,
    jti: randomUUID(),
    exp: clock.seconds() + LOGIN_SECONDS,
    current_step: COMPLETED,
    grant_mode: LOGIN_GRANT_MODE,
    pkce_challenge: codeChallenge,
  };
  const record = grantedScopes.length > 0 || round ? { grantedScopes, round } : true;
  return {
    body: { challenge_token: await signJwt(await keys.get("challenge"), claims) },
    opening: swap(logins, claims.jti, undefined, record, claims.exp * 1000),
  };
}

/** RFC 7636, 4.6, with the method S256. */
export function checkVerifier(
  { pkce_challenge }: ChallengeClaims,
  verifier: string | undefined,
  warnings: string[],
): Refusal<"bad_request" | "invalid_challenge_token"> | undefined {
  if (pkce_challenge === undefined) {
    if (verifier) warnings.push("The code_verifier proves nothing, as the login began with no code_challenge.");
    return undefined;
  }
  if (!verifier) return refuse("bad_request", "The login began with a code_challenge, so send its code_verifier.");
  if (!VERIFIER.test(verifier)) {
    warnings.push(
      "Prelude may refuse this code_verifier: RFC 7636 asks for 43 to 128 letters, digits and . _ ~ - only.",
    );
  }
  if (digest(verifier) === pkce_challenge) return undefined;
  return refuse(
    "invalid_challenge_token",
    "The base64url SHA-256 of code_verifier is not the code_challenge that the login began with.",
  );
}
