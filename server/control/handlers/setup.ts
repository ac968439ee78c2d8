import type { Stub } from "../../auth/stub.js";
import { check, describeProblem, describeProblems } from "../../config/check.js";
import { type StepUpConfig, stepUpSchema } from "../../config/stepup-schema.js";
import { stepUpWarnings } from "../../config/warnings.js";
import { exchangeOf } from "../../http/exchange.js";
import { headerText } from "../../lib/text.js";
import { isRefusal, type Refusal, refuse } from "../../rules/refusal.js";
import type { ControlHandlers } from "./types.js";
import { checkUser } from "./users.js";

/** Clients refuse an answer whose headers are too large. */
const SHOWN_WARNINGS = 10;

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
    async setStepUp({ body, query, req }) {
      const checked = check(stepUpSchema, body);
      if ("problems" in checked) {
        return refuse("bad_request", `The step-up configuration is not valid: ${describeProblems(checked.problems)}.`);
      }
      const replaced = await replace(query.user_id, checked.value);
      const warnings = stepUpWarnings(checked.value).map(describeProblem);
      if (isRefusal(replaced) || warnings.length === 0) return replaced;
      const shown = warnings.slice(0, SHOWN_WARNINGS);
      if (warnings.length > shown.length) shown.push(`and ${warnings.length - shown.length} more`);
      exchangeOf(req).warnings.push(...shown);
      return { ...replaced, headers: { "X-Stub-Warning": shown.map(headerText).join(". ") } };
    },

    removeStepUp: ({ query }) => replace(query.user_id, null),
    restoreStepUp: ({ query }) => replace(query.user_id, undefined),

    async reset() {
      await stub.reset();
      return { status: 204 };
    },
  };
}
