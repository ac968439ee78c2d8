import type { components, operations } from "../../generated/control/types.js";
import type { ErrorCodeOf } from "../../generated/management/errors.js";
import type { OperationId as ManagementId } from "../../generated/management/operations.js";
import type { OperationId } from "../../generated/operations.js";
import type { FailurePlan } from "./control.js";
import type { User } from "./filters.js";

type Schemas = components["schemas"];
type JournalFilter = NonNullable<operations["readJournal"]["parameters"]["query"]>;

type ManagementPlan = {
  [Id in ManagementId]: Omit<Schemas["FailurePlan"], "operation" | "error"> & {
    operation: Id;
    error?: ErrorCodeOf<Id>;
  };
}[ManagementId];

/**
 * Lets two methods name the management API's operations too. It stands beside `StubHandle`, since programs switch over
 * the operations of a `FailurePlan`. Any handle can be assigned to it.
 *
 * @example
 * await stub.planFailure({ operation: "setUserPassword", error: "internal" });
 */
export interface ManagementControl {
  planFailure(plan: FailurePlan | ManagementPlan): Promise<void>;
  readJournal(
    filter?: (JournalFilter & { operation?: OperationId | ManagementId }) | User,
  ): Promise<Schemas["JournalEntry"][]>;
}
