import type { Stub } from "../../auth/stub.js";
import { check, describeProblems } from "../../config/check.js";
import { type StepUpConfig, stepUpSchema } from "../../config/stepup-schema.js";
import { type Refusal, refuse } from "../../rules/refusal.js";
import type { ControlHandlers } from "./types.js";
import { checkUser } from "./users.js";

export function setupHandlers(
  stub: Stub,
): Pick<ControlHandlers, "setStepUp" | "removeStepUp" | "restoreStepUp" | "reset"> {
  async function replace(
    userId: string | undefined,
    stepup: StepUpConfig | null | undefined,
  ): Promise<{ status: 204 } | Refusal<"not_found">> {
    const noUser = await checkUser(stub, userId);
    if (noUser) return noUser;
    await stub.stepUps.replace(userId, stepup);
    return { status: 204 };
  }

  return {
    async setStepUp({ body, query }) {
      const checked = check(stepUpSchema, body);
      if ("problems" in checked) {
        return refuse("bad_request", `The step-up configuration is not valid: ${describeProblems(checked.problems)}.`);
      }
      return replace(query.user_id, checked.value);
    },

    removeStepUp: ({ query }) => replace(query.user_id, null),
    restoreStepUp: ({ query }) => replace(query.user_id, undefined),

    async reset() {
      await stub.reset();
      return { status: 204 };
    },
  };
}
