import { operationErrors } from "../../../generated/errors.js";
import { operationErrors as managementErrors } from "../../../generated/management/errors.js";
import { operations as managementOperations } from "../../../generated/management/operations.js";
import type { Stub } from "../../auth/stub.js";
import { quote } from "../../lib/text.js";
import { limits } from "../../rules/limits.js";
import { refuse } from "../../rules/refusal.js";
import type { FailurePlan } from "../../store/tables.js";
import type { ControlHandlers } from "./types.js";
import { checkUser } from "./users.js";

/** The operations whose calls are in the journal and can be planned to fail, each with its error codes. */
const OPERATIONS = new Map<string, object>(Object.entries({ ...operationErrors, ...managementErrors }));
const WITHOUT_USER = Object.entries(managementOperations)
  .filter(([, { path }]) => !path.includes("{user_id}"))
  .map(([id]) => id);

export function isOperationId(text: string): boolean {
  return OPERATIONS.has(text);
}

export function noSuchOperation(text: string): string {
  return `${quote(text)} is no operation; those are ${[...OPERATIONS.keys()].join(", ")}.`;
}

function problemOf({ operation, user_id, error, delay_ms, disconnect }: FailurePlan): string | undefined {
  if (!isOperationId(operation)) return noSuchOperation(operation);
  if (user_id !== undefined && WITHOUT_USER.includes(operation)) {
    return `No call of ${operation} is one user's, so plan it without user_id.`;
  }
  if (error === undefined) {
    return disconnect || delay_ms !== undefined ? undefined : "A plan needs error, delay_ms or disconnect.";
  }
  if (disconnect) return "A plan cannot both answer with an error and drop the connection.";
  const codes = Object.keys(OPERATIONS.get(operation) ?? {});
  if (codes.includes(error)) return undefined;
  return `${operation} does not declare ${quote(error)}; its codes are ${codes.join(", ")}.`;
}

export function failureHandlers(stub: Stub): Pick<ControlHandlers, "planFailure" | "listFailures" | "clearFailures"> {
  return {
    async planFailure({ body: plan }) {
      const problem = problemOf(plan);
      if (problem) return refuse("bad_request", problem);
      const noUser = await checkUser(stub, plan.user_id);
      if (noUser) return noUser;
      let full = false;
      await stub.settings.update((settings) => {
        full = settings.failures.length >= limits.plannedFailures;
        return full ? settings : { ...settings, failures: [...settings.failures, { ...plan, times: plan.times ?? 1 }] };
      });
      return full ? refuse("bad_request", `${limits.plannedFailures} plans are waiting already.`) : { status: 204 };
    },

    async listFailures({ query: { user_id } }) {
      const plans = stub.settings.current.failures.filter((plan) => user_id === undefined || plan.user_id === user_id);
      return (await checkUser(stub, user_id)) ?? { status: 200, body: plans };
    },

    async clearFailures({ query: { user_id } }) {
      const noUser = await checkUser(stub, user_id);
      if (noUser) return noUser;
      const stays = (plan: FailurePlan): boolean => user_id !== undefined && plan.user_id !== user_id;
      await stub.settings.update((settings) => ({ ...settings, failures: settings.failures.filter(stays) }));
      return { status: 204 };
    },
  };
}
