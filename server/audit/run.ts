import type { Stub } from "../auth/stub.js";
import type { Action, AuditPlan, Call, Step, Subject } from "../config/audit-schema.js";
import type { StepUpConfig } from "../config/stepup-schema.js";
import { ActionRoute } from "./action.js";
import { HookRoute } from "./hook.js";
import { KeySetRoute } from "./key-set.js";
import { type Report, reportOf } from "./report.js";
import { type Caller, Scene } from "./scene.js";
import { StepRoute } from "./step.js";
import { type Route, Trial } from "./trial.js";

function configOf({ stub }: Scene, { user_id = "" }: Subject): Promise<StepUpConfig | undefined> {
  return stub.stepUps.of(user_id);
}

function isSameCall(a: Call, b: Call): boolean {
  return a.request === b.request && JSON.stringify([a.headers, a.body]) === JSON.stringify([b.headers, b.body]);
}

/** A call that the file lists under several scopes may take any of them. */
async function actionRoute(scene: Scene, action: Action, actions: Action[]): Promise<Route> {
  const own = actions.filter((each) => isSameCall(each, action)).map(({ scope }) => scope);
  const known = [...actions, ...((await configOf(scene, action))?.allowed_scopes ?? [])].map(({ scope }) => scope);
  return new ActionRoute(scene, action, { own, others: [...new Set(known)].filter((scope) => !own.includes(scope)) });
}

/** One route may serve several steps, and pass those that the file lists with the same answer or with none. */
async function stepRoute(scene: Scene, step: Step, steps: Step[]): Promise<Route> {
  const config = await configOf(scene, step);
  const own = steps
    .filter((each) => isSameCall({ ...each, body: each.body ?? step.body }, step))
    .map((each) => each.step);
  const others = (config?.step_keys ?? []).map(({ key }) => key).filter((key) => !own.includes(key));
  return new StepRoute(scene, step, config, others);
}

/** The key sets and hooks of each configuration that holds for a route's user. A hook borrows from its scope's route. */
async function configuredRoutes(scene: Scene, top: Subject, listed: (Action | Step)[]): Promise<Route[]> {
  const routes = new Map<string, Route>();
  for (const user_id of new Set((listed.length > 0 ? listed : [top]).map((each) => each.user_id))) {
    const config = await configOf(scene, { user_id });
    if (!config) continue;
    if (config.jwks_url) routes.set(config.jwks_url, new KeySetRoute(scene, config.jwks_url));
    for (const entry of config.allowed_scopes) {
      const { scope } = entry;
      if (entry.mode === "direct") scene.noteDecision(scope, entry.direct);
      if (entry.mode !== "delegated") continue;
      const url = entry.delegated.delegation_hook;
      const ownRoute = listed.find((each) => each.scope === scope && each.user_id === user_id);
      if (!ownRoute && routes.has(`${scope} ${url}`)) continue;
      const { metadata } = ownRoute ?? top;
      routes.set(`${scope} ${url}`, new HookRoute(scene, { url, scope, config, user_id, metadata }));
    }
  }
  return [...routes.values()];
}

function untried({ actions, steps }: AuditPlan): string[] {
  return [
    ...(actions.length === 0 ? ["The file lists no action."] : []),
    ...steps
      .filter(({ wrong }) => !wrong)
      .map(({ step }) => `No wrong answer was tried for ${step}: give it one as "wrong".`),
  ];
}

export async function runAudit(stub: Stub, plan: AuditPlan, caller: Caller): Promise<Report> {
  const { actions: givenActions, steps: givenSteps, ...top } = plan;
  const actions = givenActions.map((action) => ({ ...top, ...action }));
  const steps = givenSteps.map((step) => ({ ...top, ...step }));
  const scene = new Scene(stub, caller);
  try {
    const routes = await Promise.all([
      ...actions.map((action) => actionRoute(scene, action, actions)),
      ...steps.map((step) => stepRoute(scene, step, steps)),
      ...(await configuredRoutes(scene, top, [...steps, ...actions])),
    ]);
    const trials = routes.map((route) => new Trial(route));
    // All valid calls come first, so the backend has its keys before a forgery can use up its refetches.
    for (const trial of trials) await trial.begin();
    for (const trial of trials) await trial.finish();
    return reportOf(
      trials.flatMap(({ rows }) => rows),
      untried(plan),
    );
  } finally {
    await scene.close();
  }
}
