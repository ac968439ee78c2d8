import { type Answer, Unexpected } from "./answer.js";
import type { Case } from "./case.js";
import { CASES, SET_UP, SIGN_OUT } from "./cases.js";
import type { Report, Row } from "./report.js";
import { type App, Scene } from "./scene.js";
import { declaredOutcome } from "./spec-check.js";
import { Skipped, Stopped } from "./stopped.js";
import { Wire, type WireOptions } from "./wire.js";

/** After this many rows that got no challenge, the rest would only say the same. */
const REFUSED_REQUESTS = 5;

interface Tried {
  row: Row;
  /** What kept the case from its answer. */
  obstacle?: Unexpected | Stopped;
}

function skippedRow({ name, operation, mark, code }: Case, why: string): Row {
  const stub = declaredOutcome(operation, code);
  return { name, operation, rule: mark, stub, server: null, result: "skipped", notes: [why] };
}

function outsideTheSpec(answers: Answer[]): string[] {
  const notes = answers.flatMap(({ operation, outcome, problem }) =>
    problem ? `Outside the spec: ${operation} answered ${outcome}: ${problem}.` : [],
  );
  return [...new Set(notes)];
}

async function tryCase(scene: Scene, each: Case): Promise<Tried> {
  const { answers } = scene.wire;
  const start = answers.length;
  const ending = await each.run(scene).catch((error) => {
    if (error instanceof Skipped || error instanceof Stopped || error instanceof Unexpected) return error;
    throw error;
  });
  const row = skippedRow(each, ending instanceof Error ? ending.message : "");
  const others = answers.slice(start).filter((answer) => !(ending instanceof Unexpected && ending.answer === answer));
  const faults = outsideTheSpec(ending instanceof Error ? others : [...others, ending]);

  if (ending instanceof Skipped || ending instanceof Stopped) {
    const result = faults.length > 0 ? "differs" : "skipped";
    const obstacle = ending instanceof Stopped ? ending : undefined;
    return { row: { ...row, result, notes: [ending.message, ...faults] }, obstacle };
  }
  if (ending instanceof Unexpected) {
    const notes = [ending.message, ...faults];
    return { row: { ...row, server: ending.answer.outcome, result: "differs", notes }, obstacle: ending };
  }
  const { strict, operation } = each;
  const asIfStrict = strict && ending.outcome === declaredOutcome(operation, strict.code);
  const stub = asIfStrict ? ending.outcome : row.stub;
  const notes = [...(asIfStrict ? [`The stub answers so with ${strict.switch} on.`] : []), ...faults];
  const result = ending.outcome === stub && faults.length === 0 ? "agrees" : "differs";
  return { row: { ...row, stub, server: ending.outcome, result, notes } };
}

/** A pause that the server asked for can outlast a short step, which is no difference between it and the stub. */
async function tryDespitePauses(scene: Scene, each: Case): Promise<Tried> {
  const pauses = scene.wire.pauses.length;
  const tried = await tryCase(scene, each);
  const expired = tried.row.server === declaredOutcome("stepUpContinue", "expired_challenge_token");
  return tried.row.result === "differs" && expired && scene.wire.pauses.length > pauses ? tryCase(scene, each) : tried;
}

async function tryAll(scene: Scene, add: (row: Row) => void): Promise<Report["stopped"]> {
  for (const step of SET_UP) {
    const { row, obstacle } = await tryDespitePauses(scene, step);
    add(row);
    const hint = obstacle instanceof Unexpected ? ` ${step.hint}` : "";
    if (obstacle) return { step: step.name, cause: obstacle.message + hint };
  }
  let refusedRequests = 0;
  for (const [index, each] of CASES.entries()) {
    const { row, obstacle } = await tryDespitePauses(scene, each);
    add(row);
    if (obstacle instanceof Unexpected && obstacle.answer.operation === "stepUpRequest") refusedRequests += 1;
    if (obstacle && (obstacle instanceof Stopped || refusedRequests === REFUSED_REQUESTS)) {
      for (const rest of CASES.slice(index + 1)) add(skippedRow(rest, "The run had stopped."));
      return { step: each.name, cause: obstacle.message };
    }
  }
  return null;
}

/** Runs every case against a server, one call at a time, and signs out whatever happens. */
export async function verifyServer(app: App, options: WireOptions & { onRow?(row: Row): void }): Promise<Report> {
  const wire = new Wire(options);
  const scene = new Scene(wire, app);
  const rows: Row[] = [];
  let stopped: Report["stopped"];
  let signOut: Tried;
  try {
    stopped = await tryAll(scene, (row) => {
      rows.push(row);
      options.onRow?.(row);
    });
  } finally {
    signOut = await tryCase(scene, SIGN_OUT);
  }
  rows.push(signOut.row);
  if (signOut.obstacle instanceof Stopped) stopped ??= { step: SIGN_OUT.name, cause: signOut.obstacle.message };

  const notes = outsideTheSpec(wire.pauses);
  if (wire.pauses.length > 0)
    notes.unshift(`Calls that the server answered by asking for a pause: ${wire.pauses.length}.`);
  if (signOut.obstacle) notes.push("A session of this run may still be open.");
  const result = stopped ? "stopped" : rows.some((row) => row.result === "differs") ? "differ" : "agree";
  return { version: 1, baseUrl: options.baseUrl, result, stopped, calls: wire.calls, rows, notes };
}
