import { redeem } from "../../rules/challenge.js";
import { isRefusal, type Refusal } from "../../rules/refusal.js";
import type { Swap } from "../../store/store.js";
import type { Grant, Profile, Session } from "../../store/tables.js";
import { swapProfile } from "../accounts/users.js";
import type { Stub } from "../stub.js";
import type { ChallengeTokenRefusal } from "../tokens/challenge.js";
import { swapChallenge, unspentChallenge, verifyOwnChallengeToken } from "./challenges.js";

export interface Redemption {
  grant: Grant;
  singleUse: boolean;
  /** What the session keeps from now on. */
  sessionGrants: Grant[];
  swaps: Swap[];
}

/** Drops what has ended, and keeps the later end where the scope was granted before. */
function withGrant(grants: Grant[], grant: Grant, now: number): Grant[] {
  const until = Math.max(grant.until, grants.find(({ scope }) => scope === grant.scope)?.until ?? 0);
  return [...grants.filter((other) => other.until > now && other.scope !== grant.scope), { ...grant, until }];
}

/** What redeeming a completed challenge token changes. The caller commits it along with the refresh. */
export async function planRedemption(
  stub: Pick<Stub, "challengeTokens" | "store" | "clock">,
  token: string,
  session: Session,
  profile: Profile,
): Promise<Redemption | ChallengeTokenRefusal | Refusal<"token_mismatch" | "token_reused" | "step_not_completed">> {
  const claims = await verifyOwnChallengeToken(stub, token, session);
  if (isRefusal(claims)) return claims;
  const challenge = await unspentChallenge(stub, claims);
  if (isRefusal(challenge)) return challenge;
  const redeemed = redeem(challenge);
  if (isRefusal(redeemed)) return redeemed;

  const now = stub.clock.seconds();
  const grant = { scope: challenge.scope, until: now + challenge.grantedFor };
  const swaps = [swapChallenge(challenge, redeemed)];
  if (challenge.grantMode === "profile-bound") {
    swaps.push(swapProfile(session.userId, profile, { grants: withGrant(profile.grants, grant, now) }));
  }
  const sessionGrants =
    challenge.grantMode === "session-bound" ? withGrant(session.grants, grant, now) : session.grants;
  return { grant, singleUse: challenge.grantMode === "single-use", sessionGrants, swaps };
}
