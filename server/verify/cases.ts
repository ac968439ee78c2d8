// Every row of the report, in the order in which they run.
import { errors } from "../../generated/errors.js";
import type { Answer } from "./answer.js";
import { Attempt } from "./attempt.js";
import type { Case } from "./case.js";
import { FAULT_ROWS, type Fault } from "./faults.js";
import { RULES } from "./rules.js";
import type { Scene } from "./scene.js";
import { Skipped } from "./stopped.js";

/** Nothing else can be tried unless these succeed. Each has what to look at if the server refuses it. */
export const SET_UP: (Case & { hint: string })[] = [
  {
    name: "sign in",
    operation: "loginFinalize",
    mark: "sdk",
    hint: "Check --base-url, --identifier and STEPUP_KIT_PASSWORD.",
    run: (scene) => scene.session().then(() => scene.wire.lastAnswer()),
  },
  {
    name: "ask for the scope",
    operation: "stepUpRequest",
    mark: "docs",
    hint: "Check that the app's step-up configuration allows --scope for this user, and that its hook answers.",
    run: (scene) => Attempt.open(scene).then(() => scene.wire.lastAnswer()),
  },
  {
    name: "pass a step with the app's key",
    operation: "stepUpContinue",
    mark: "docs",
    hint: "Check that the app's jwks_url serves the public half of --key, under the id given as --kid.",
    run: async (scene) => (await Attempt.open(scene)).pass().then(() => scene.wire.lastAnswer()),
  },
];

function caseOf(fault: Fault): Case {
  const { name, code, mark = "ours" } = fault;
  async function run(scene: Scene): Promise<Answer> {
    if ("unreachable" in fault) {
      const met = scene.wire.pauses.find(
        ({ operation, status }) => operation === "stepUpContinue" && status === errors[code].status,
      );
      if (met) return met;
      throw new Skipped(fault.unreachable);
    }
    // A challenge of its own, so that a server which wrongly takes or ends one spoils no other row.
    const first = await Attempt.open(scene, fault.session);
    const attempt = fault.afterOneStep ? await first.pass() : first;
    await fault.apply(attempt);
    return attempt.send();
  }
  return { name, operation: "stepUpContinue", code, mark, run };
}

const faults = FAULT_ROWS.flat().map(caseOf);
const isRate = ({ code }: Case): boolean => code === "rate_limited";

/** The rate comes last, when every call has had its chance to meet it. */
export const CASES: Case[] = [...faults.filter((each) => !isRate(each)), ...RULES, ...faults.filter(isRate)];

export const SIGN_OUT: Case = {
  name: "sign out",
  operation: "revokeSession",
  mark: "sdk",
  async run({ wire, sessions }) {
    wire.closing = true;
    const open = sessions.filter(({ refreshHeaders }) => refreshHeaders);
    if (open.length === 0) throw new Skipped("No session was opened.");
    const failures: unknown[] = [];
    for (const session of open) await session.signOut().catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
    return wire.lastAnswer();
  },
};
