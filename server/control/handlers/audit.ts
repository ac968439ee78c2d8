import type { Stub } from "../../auth/stub.js";
import { check, describeProblems } from "../../config/check.js";
import { exchangeOf } from "../../http/exchange.js";
import { refuse } from "../../rules/refusal.js";
import type { ControlHandlers } from "./types.js";
import { checkUser } from "./users.js";

export function auditHandlers(stub: Stub): Pick<ControlHandlers, "audit"> {
  return {
    async audit({ body, req }) {
      // Most stubs never audit, and start sooner without this code.
      const { auditSchema } = await import("../../config/audit-schema.js");
      const { runAudit } = await import("../../audit/run.js");
      const checked = check(auditSchema, body);
      if ("problems" in checked) {
        return refuse("bad_request", `The audit is not valid: ${describeProblems(checked.problems)}.`);
      }
      const plan = checked.value;
      for (const { user_id } of [plan, ...plan.actions, ...plan.steps]) {
        const noUser = await checkUser(stub, user_id);
        if (noUser) return noUser;
      }
      const caller = { baseUrl: exchangeOf(req).baseUrl, hasLeft: () => req.socket.destroyed };
      return { status: 200, body: await runAudit(stub, plan, caller) };
    },
  };
}
