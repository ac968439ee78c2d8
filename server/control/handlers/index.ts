import type { Stub } from "../../auth/stub.js";
import { auditHandlers } from "./audit.js";
import { challengeHandlers } from "./challenges.js";
import { clockHandlers } from "./clock.js";
import { expiryHandlers } from "./expiry.js";
import { failureHandlers } from "./failures.js";
import { healthHandlers } from "./health.js";
import { logHandlers } from "./logs.js";
import { sessionHandlers } from "./sessions.js";
import { setupHandlers } from "./setup.js";
import type { ControlHandlers } from "./types.js";
import { userHandlers } from "./users.js";

export function createControlHandlers(stub: Stub): ControlHandlers {
  return {
    ...healthHandlers(stub),
    ...userHandlers(stub),
    ...sessionHandlers(stub),
    ...setupHandlers(stub),
    ...challengeHandlers(stub),
    ...expiryHandlers(stub),
    ...clockHandlers(stub),
    ...failureHandlers(stub),
    ...logHandlers(stub),
    ...auditHandlers(stub),
  };
}
