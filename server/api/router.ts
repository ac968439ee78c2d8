import type { Router } from "express";
import { type Answer, type Call, createRouter } from "../../generated/server.js";
import type { Stub } from "../auth/stub.js";
import { answerFault } from "../http/faults.js";
import type { Reporter } from "../http/reporter.js";
import { limits } from "../rules/limits.js";
import { authenticators, type Principals } from "./authenticate.js";
import { createHandlers } from "./handlers/index.js";
import { specialRefusal } from "./invalid-requests.js";
import { followPlan, takePlan } from "./planned-failures.js";
import { checkRate } from "./rate-limit.js";

/** The generated skeleton of openapi.yaml, filled in. */
export function apiRouter(stub: Stub, reporter: Reporter): Router {
  async function around(call: Call, proceed: () => Promise<Answer>): Promise<Answer | undefined> {
    const limited = async (): Promise<Answer> =>
      (call.operationId === "stepUpContinue" && (await checkRate(stub, call.req))) || proceed();
    await stub.settings.load();
    const plan = await takePlan(stub, call);
    return plan ? followPlan(stub, reporter, plan, call, limited) : limited();
  }

  return createRouter<Principals>({
    handlers: createHandlers(stub),
    security: authenticators(stub),
    // A bad body is reported after a bad bearer, but before a missing proof.
    checkedLast: ["dpopProof"],
    bodyLimit: limits.bodyBytes,
    around,
    onFault: (fault, call) => specialRefusal(fault, call) ?? answerFault(fault),
    onSend(sent, call) {
      // Prelude is not known to send it, so no test may come to rely on it.
      call.res.removeHeader("WWW-Authenticate");
      return reporter.report(sent, call);
    },
  });
}
