import type { Stub } from "../../auth/stub.js";
import { check, describeProblems } from "../../config/check.js";
import { stepUpSchema } from "../../config/stepup-schema.js";
import { refuse } from "../../rules/refusal.js";
import type { ControlHandlers } from "./types.js";

export function setupHandlers(stub: Stub): Pick<ControlHandlers, "setStepUp" | "removeStepUp" | "reset"> {
  return {
    async setStepUp({ body }) {
      const checked = check(stepUpSchema, body);
      if ("problems" in checked) {
        return refuse("bad_request", `The step-up configuration is not valid: ${describeProblems(checked.problems)}.`);
      }
      await stub.settings.update((settings) => ({ ...settings, stepup: checked.value }));
      return { status: 204 };
    },

    async removeStepUp() {
      await stub.settings.update((settings) => ({ ...settings, stepup: null }));
      return { status: 204 };
    },

    async reset() {
      await stub.reset();
      return { status: 204 };
    },
  };
}
