// Carries out the failures that the control API planned, on the main API and the management API.
import { setTimeout as sleep } from "node:timers/promises";
import type { Request } from "express";
import type { Answer, Call } from "../../generated/runtime/server/handler-answers.js";
import type { Stub } from "../auth/stub.js";
import { exchangeOf } from "../http/exchange.js";
import type { Reporter } from "../http/reporter.js";
import type { Refusal } from "../rules/refusal.js";
import type { FailurePlan } from "../store/tables.js";

/** Uses up one call of the oldest plan that fits. */
export async function takePlan(
  stub: Stub,
  call: Call,
  userOfCall: () => Promise<string | undefined> | string | undefined,
): Promise<FailurePlan | undefined> {
  if (!stub.settings.current.failures.some(({ operation }) => operation === call.operationId)) return undefined;
  const userId = await userOfCall();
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

/** False if the stub was stopped or reset meanwhile: a call of one test must not turn up in the next. */
async function wait(stub: Stub, req: Request, ms: number): Promise<boolean> {
  exchangeOf(req).warnings.push(`A wait of ${ms} ms was planned through the control API.`);
  const { epoch } = stub.settings.current;
  if (!(await sleep(ms, true, { signal: stub.stoppingOrReset }).catch(() => false))) return false;
  // Another replica may have moved the clock, or reset, meanwhile.
  return (await stub.settings.load()).epoch === epoch;
}

/** Returns nothing when it has dropped the connection. */
export async function followPlan<Code extends string>(
  { stub, reporter }: { stub: Stub; reporter: Reporter },
  plan: FailurePlan,
  call: Call,
  proceed: () => Promise<Answer<Code>>,
  plannedError: (code: string, reason: string) => Refusal<Code> | undefined,
): Promise<Answer<Code> | undefined> {
  if (plan.delay_ms && !(await wait(stub, call.req, plan.delay_ms))) return void call.req.socket.destroy();
  const error = plan.error && plannedError(plan.error, `This ${plan.error} was planned through the control API.`);
  if (error) return error;
  if (!plan.disconnect) return proceed();
  const lost = plan.disconnect === "after" ? await proceed() : undefined;
  const when = lost
    ? `in place of the answer ${"refused" in lost ? lost.refused : lost.status}`
    : "before the call ran";
  await reporter.report({ reason: `The connection was dropped ${when}, as planned through the control API.` }, call);
  call.req.socket.destroy();
  return undefined;
}
