import type { components } from "../../../generated/control/types.js";
import { passStep } from "../../auth/stepup/challenges.js";
import type { Stub } from "../../auth/stub.js";
import { signJwt, withChosenClaims } from "../../lib/jwt.js";
import { type Challenge, currentStep, isCompleted, stepsWithProgress } from "../../rules/challenge.js";
import { COMPLETED } from "../../rules/names.js";
import { isRefusal, refuse } from "../../rules/refusal.js";
import { passingClaims } from "../../rules/verification-claims.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import { challengesOf, findChallenge, positionOf, recentChallenges } from "./challenge-lookup.js";
import { checkChosenSize } from "./claims.js";
import type { ControlHandlers } from "./types.js";
import { checkUser, withLabels } from "./users.js";

const NO_STEP_LEFT = refuse("conflict", "The challenge is completed, and has no step to pass.");

function describe(challenge: Challenge): components["schemas"]["Challenge"] {
  return {
    id: challenge.id,
    user_id: challenge.userId,
    session_id: challenge.sessionId,
    scope: challenge.scope,
    grant_mode: challenge.grantMode,
    current_step: currentStep(challenge),
    steps: stepsWithProgress(challenge),
    metadata: challenge.metadata,
    otp_code: challenge.otp?.code,
    redeemed: challenge.tokenId === undefined,
    expires_at: new Date(challenge.exp * 1000).toISOString(),
  };
}

export function challengeHandlers(
  stub: Stub,
): Pick<ControlHandlers, "listChallenges" | "passStep" | "mintVerificationToken"> {
  return {
    async listChallenges({ query: { user_id } }) {
      const found = await (user_id === undefined ? recentChallenges(stub) : challengesOf(stub, user_id));
      return (await checkUser(stub, user_id)) ?? { status: 200, body: await withLabels(stub, found.map(describe)) };
    },

    passStep: ({ body }) =>
      untilSettled(async () => {
        const challenge = await findChallenge(stub, body.challenge);
        if (isRefusal(challenge)) return challenge;
        if (isCompleted(challenge)) return NO_STEP_LEFT;
        const evidence = { key: body.step ?? currentStep(challenge), status: COMPLETED, source: "control" } as const;
        const issued = await passStep(stub, challenge, evidence, { fromOutside: true });
        if (issued === CONFLICT) return issued;
        if (isRefusal(issued)) return refuse("conflict", issued.reason);
        return { status: 200, body: { challenge: describe(issued.challenge), ...issued.body } } as const;
      }),

    async mintVerificationToken({ body }) {
      const step = checkChosenSize(body.claims) ?? (await positionOf(stub, body.challenge));
      if (isRefusal(step)) return step;
      if (step.key === COMPLETED && body.claims?.key === undefined) return NO_STEP_LEFT;
      const key = await stub.keys.get("control");
      const claims = withChosenClaims(passingClaims(step, stub.clock.seconds()), body.claims);
      return { status: 200, body: { verification_token: await signJwt(key, claims) } };
    },
  };
}
