import type { components } from "../../../generated/control/types.js";
import { passStep } from "../../auth/stepup/challenges.js";
import type { Stub } from "../../auth/stub.js";
import { peekClaims, signJwt, withChosenClaims } from "../../lib/jwt.js";
import { quote } from "../../lib/text.js";
import { type Challenge, currentStep, isCompleted, stepsWithProgress } from "../../rules/challenge.js";
import { COMPLETED } from "../../rules/names.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import { passingClaims } from "../../rules/verification-claims.js";
import { CONFLICT, untilSettled } from "../../store/store.js";
import { challenges, recentChallengeIds } from "../../store/tables.js";
import { checkChosenSize } from "./claims.js";
import type { ControlHandlers } from "./types.js";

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
    redeemed: challenge.tokenId === undefined,
    expires_at: new Date(challenge.exp * 1000).toISOString(),
  };
}

async function find(stub: Stub, reference: string): Promise<Challenge | Refusal<"not_found">> {
  const claimed = peekClaims(reference)?.challenge_id;
  const id = typeof claimed === "string" ? claimed : reference;
  const challenge = await stub.store.get(challenges, id);
  return challenge ?? refuse("not_found", `No challenge has the id ${quote(id)}; it may have expired.`);
}

export function challengeHandlers(
  stub: Stub,
): Pick<ControlHandlers, "listChallenges" | "passStep" | "mintVerificationToken"> {
  return {
    async listChallenges() {
      const ids = await stub.store.read(recentChallengeIds);
      const found = await Promise.all(ids.map((id) => stub.store.get(challenges, id)));
      return { status: 200, body: found.filter((challenge) => challenge !== undefined).map(describe) };
    },

    passStep: ({ body }) =>
      untilSettled(async () => {
        const challenge = await find(stub, body.challenge);
        if (isRefusal(challenge)) return challenge;
        if (isCompleted(challenge)) return NO_STEP_LEFT;
        const evidence = { key: body.step ?? currentStep(challenge), status: COMPLETED, source: "control" } as const;
        const issued = await passStep(stub, challenge, evidence, { keepToken: true });
        if (issued === CONFLICT) return issued;
        if (isRefusal(issued)) return refuse("conflict", issued.reason);
        return { status: 200, body: { challenge: describe(issued.challenge), ...issued.body } } as const;
      }),

    async mintVerificationToken({ body }) {
      const challenge = checkChosenSize(body.claims) ?? (await find(stub, body.challenge));
      if (isRefusal(challenge)) return challenge;
      if (isCompleted(challenge) && body.claims?.key === undefined) return NO_STEP_LEFT;
      const key = await stub.keys.get("control");
      const step = { userId: challenge.userId, challengeId: challenge.id, key: currentStep(challenge) };
      const claims = withChosenClaims(passingClaims(step, stub.clock.seconds()), body.claims);
      return { status: 200, body: { verification_token: await signJwt(key, claims) } };
    },
  };
}
