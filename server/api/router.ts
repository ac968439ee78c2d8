import type { Router } from "express";
import { type ErrorCode, errors } from "../../generated/errors.js";
import { type Answer, type Call, createRouter, isRefusal } from "../../generated/server.js";
import type { Stub } from "../auth/stub.js";
import { exchangeOf } from "../http/exchange.js";
import { answerFault } from "../http/faults.js";
import type { Reporter } from "../http/reporter.js";
import { limits } from "../rules/limits.js";
import { type Refusal, refuse } from "../rules/refusal.js";
import { authenticators, type Principals } from "./authenticate.js";
import { claimedUser, noteClaimedUser } from "./claimed-user.js";
import { createHandlers } from "./handlers/index.js";
import { specialRefusal } from "./invalid-requests.js";
import { followPlan, takePlan } from "./planned-failures.js";
import { checkRate } from "./rate-limit.js";

function isErrorCode(text: string): text is ErrorCode {
  return Object.hasOwn(errors, text);
}

/** The generated skeleton of openapi.yaml, filled in. */
export function apiRouter(stub: Stub, reporter: Reporter): Router {
  function plannedError(code: string, reason: string): Refusal | undefined {
    if (!isErrorCode(code)) return undefined;
    if (code === "rate_limited") return refuse(code, reason, { "Retry-After": "1" });
    return refuse(code, reason, code === "use_dpop_nonce" ? stub.proofs.nonceHeader() : undefined);
  }

  async function around(call: Call, proceed: () => Promise<Answer>): Promise<Answer | undefined> {
    const limited = async (): Promise<Answer> =>
      (call.operationId === "stepUpContinue" && (await checkRate(stub, call.req))) || proceed();
    await stub.settings.load();
    const plan = await takePlan(stub, call, () => claimedUser(stub, call));
    const answer = await (plan ? followPlan({ stub, reporter }, plan, call, limited, plannedError) : limited());
    // After `internal` the store may be down, and would be waited for a second time.
    const isAnonymous = isRefusal(answer) && answer.refused !== "internal" && !exchangeOf(call.req).userId;
    if (isAnonymous) await noteClaimedUser(stub, call);
    return answer;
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
