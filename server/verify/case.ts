import type { ErrorCodeOf } from "../../generated/errors.js";
import type { OperationId } from "../../generated/operations.js";
import type { Answer } from "./answer.js";
import type { Scene } from "./scene.js";

/** Where the stub's rule comes from: see docs/protocol.md. */
export type Mark = "docs" | "sdk" | "ours";

/** One row of the report. */
export type Case = {
  [Id in OperationId]: {
    name: string;
    operation: Id;
    /** What the stub refuses it with. Absent if it succeeds. */
    code?: ErrorCodeOf<Id>;
    /** What the stub refuses it with when this switch of its configuration is on. Either answer agrees. */
    strict?: { switch: string; code: ErrorCodeOf<Id> };
    mark: Mark;
    /** The answer to judge. It throws `Unexpected` if a call before it, or the content of a success, is wrong. */
    run(scene: Scene): Promise<Answer>;
  };
}[OperationId];
