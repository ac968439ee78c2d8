// Carries out the failures that the control API planned.
import { setTimeout as sleep } from "node:timers/promises";
import type { Request } from "express";
import { type ErrorCode, operationErrors } from "../../generated/errors.js";
import type { OperationId } from "../../generated/operations.js";
import type { Answer, Call } from "../../generated/server.js";
import type { Stub } from "../auth/stub.js";
import { exchangeOf } from "../http/exchange.js";
import type { Reporter } from "../http/reporter.js";
import { isRefusal, refuse } from "../rules/refusal.js";
import type { FailurePlan } from "../store/tables.js";
import { claimedUser } from "./claimed-user.js";

export function isDeclared(operation: OperationId, code: string): code is ErrorCode {
  return Object.hasOwn(operationErrors[operation], code);
}

/** Uses up one call of the oldest plan that fits. */
export async function takePlan(stub: Stub, call: Call): Promise<FailurePlan | undefined> {
  if (!stub.settings.current.failures.some(({ operation }) => operation === call.operationId)) return undefined;
  const userId = await claimedUser(stub, call);
  let taken: FailurePlan | undefined;
  await stub.settings.update((settings) => {
    taken = settings.failures.find(
      ({ operation, user_id = userId }) => operation === call.operationId && user_id === userId,
    );
    if (!taken) return settings;
    const left = (taken.times ?? 1) - 1;
    const rest = left > 0 ? [{ ...taken, times: left }] : [];
    return { ...settings, failures: settings.failures.flatMap((plan) => (plan === taken ? rest : [plan])) };
  });
  if (taken && userId && (await stub.users.get(userId))) exchangeOf(call.req).userId = userId;
  return taken;
}

function plannedError(stub: Stub, code: ErrorCode): Answer {
  const reason = `This ${code} was planned through the control API.`;
  if (code === "rate_limited") return refuse(code, reason, { "Retry-After": "1" });
  return refuse(code, reason, code === "use_dpop_nonce" ? stub.proofs.nonceHeader() : undefined);
}

/** False if the stub was stopped or reset meanwhile: a call of one test must not turn up in the next. */
async function wait(stub: Stub, req: Request, ms: number): Promise<boolean> {
  exchangeOf(req).warnings.push(`A wait of ${ms} ms was planned through the control API.`);
  const { epoch } = stub.settings.current;
  if (!(await sleep(ms, true, { signal: stub.stoppingOrReset }).catch(() => false))) return false;
  // Another replica may have moved the clock, or reset, meanwhile.
  return (await stub.settings.load()).epoch === epoch;
}

/** Returns nothing when it has dropped the connection. */
export async function followPlan(
  stub: Stub,
  reporter: Reporter,
  plan: FailurePlan,
  call: Call,
  proceed: () => Promise<Answer>,
): Promise<Answer | undefined> {
  if (plan.delay_ms && !(await wait(stub, call.req, plan.delay_ms))) return void call.req.socket.destroy();
  if (plan.error && isDeclared(call.operationId, plan.error)) return plannedError(stub, plan.error);
  if (!plan.disconnect) return proceed();
  const lost = plan.disconnect === "after" ? await proceed() : undefined;
  const when = lost ? `in place of the answer ${isRefusal(lost) ? lost.refused : lost.status}` : "before the call ran";
  await reporter.report({ reason: `The connection was dropped ${when}, as planned through the control API.` }, call);
  call.req.socket.destroy();
  return undefined;
}
