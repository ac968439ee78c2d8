import { createApiClient } from "../../generated/control/client.js";
import type { OperationId as ControlOperationId } from "../../generated/control/operations.js";
import type { components, operations } from "../../generated/control/types.js";
import type { ErrorCodeOf } from "../../generated/errors.js";
import type { OperationId } from "../../generated/operations.js";
import type { StepUpInput } from "../config/stepup-schema.js";
import { withoutMapArguments } from "../lib/arguments.js";
import { peekText } from "../lib/jwt.js";
import { warnOnce } from "../lib/warn-once.js";
import { type Auditor, auditOrReject } from "./audit.js";
import { byRecord, byUser, confined, type User, type UserFilter } from "./filters.js";

type Schemas = components["schemas"];
type Query<Id extends keyof operations> = NonNullable<operations[Id]["parameters"]["query"]>;

/** A challenge's id, one of its tokens, or the client's `Challenge`. */
type ChallengeReference = string | { id: string };

/** `error` takes only the codes that the spec declares for `operation`. */
export type FailurePlan = {
  [Id in OperationId]: Omit<Schemas["FailurePlan"], "operation" | "error"> & { operation: Id; error?: ErrorCodeOf<Id> };
}[OperationId];

/**
 * The operations of the control API, by their names there. Each rejects with the stub's reason when it refuses.
 * Users implement this type, so it gains no member: `audit` is in `Auditor`.
 */
export interface Control extends Record<Exclude<ControlOperationId, "audit">, unknown> {
  /** Rejects while the stub's store fails. */
  getHealth(): Promise<{ status: "ok" }>;
  createUser(user?: Schemas["NewUser"]): Promise<Schemas["User"]>;
  createSession(session?: Schemas["NewSession"]): Promise<Schemas["Session"]>;
  createProof(proof: Schemas["NewProof"]): Promise<string>;
  /** For one user, or else for everyone who has none of their own. */
  setStepUp(config: StepUpInput, filter: UserFilter | undefined): Promise<void>;
  setStepUp(config: StepUpInput): Promise<void>;
  /** Makes the app `not_configured`, for one user or else for everyone who has no configuration of their own. */
  removeStepUp(filter: UserFilter): Promise<void>;
  removeStepUp(): Promise<void>;
  /** Undoes `setStepUp` and `removeStepUp` with the same filter. */
  restoreStepUp(filter: UserFilter): Promise<void>;
  restoreStepUp(): Promise<void>;
  /** Affects everyone. */
  reset(): Promise<void>;
  listChallenges(filter: UserFilter): Promise<Schemas["Challenge"][]>;
  listChallenges(): Promise<Schemas["Challenge"][]>;
  /**
   * Expires a challenge, or all that a user has under way. The clock stays as it is.
   *
   * @example
   * await stub.expireChallenge(challenge);
   * await assert.rejects(challenge.submit(token), { code: "expired_challenge_token" });
   */
  expireChallenge(target: ChallengeReference | UserFilter): Promise<void>;
  /** The stub refuses this token, or all that a session or a user has so far. A refresh gives a good one. */
  expireAccessToken(target: string | { access_token: string } | { session_id: string } | UserFilter): Promise<void>;
  /** Ends a grant in any mode, and with it the access tokens that have its scope. */
  expireGrant(target: UserFilter & { scope: string; session_id?: string }): Promise<void>;
  /** Ends a session, or all of a user's. */
  expireSession(target: { session_id: string } | UserFilter): Promise<void>;
  /**
   * Passes the current step behind the client's back. The token that the client holds stays good, but still
   * shows the old step; `reach` keeps a client up to date. With `step`, any other current step is refused.
   */
  passStep(
    challenge: ChallengeReference,
    step?: string,
  ): Promise<operations["passStep"]["responses"][200]["content"]["application/json"]>;
  /**
   * A token for the current step, also of a challenge that has expired.
   * `claims` are added or replace its own; `null` leaves one out.
   */
  mintVerificationToken(challenge: ChallengeReference, claims?: Schemas["Claims"]): Promise<string>;
  listOtps(filter?: Query<"listOtps"> | User): Promise<Schemas["Otp"][]>;
  getClock(): Promise<Schemas["Clock"]>;
  /** Affects everyone. `advance` is in seconds. */
  changeClock(change: { set?: Date | string; advance?: number; frozen?: boolean }): Promise<Schemas["Clock"]>;
  planFailure(plan: FailurePlan): Promise<void>;
  listFailures(filter: UserFilter): Promise<Schemas["FailurePlan"][]>;
  listFailures(): Promise<Schemas["FailurePlan"][]>;
  /** Drops the plans made for one user, or else all. */
  clearFailures(filter: UserFilter): Promise<void>;
  clearFailures(): Promise<void>;
  readJournal(filter?: (Query<"readJournal"> & { operation?: OperationId }) | User): Promise<Schemas["JournalEntry"][]>;
}

export interface ControlOptions {
  /** The stub's `--control-token`, if it has one. */
  controlToken?: string;
  fetch?: (request: Request) => Promise<Response>;
}

async function dataOf<Data>(
  call: Promise<{ ok: true; data: Data } | { ok: false; code: string; response: Response }>,
): Promise<Data> {
  const result = await call;
  if (result.ok) return result.data;
  throw new Error(`The stub refused with ${result.code}: ${result.response.headers.get("X-Stub-Reason")}`);
}

/** A token says more than an id: it still names the user and the step once the challenge has expired. */
function referenceTo(challenge: ChallengeReference): string {
  if (typeof challenge === "string") return challenge;
  const token = "token" in challenge && typeof challenge.token === "string" ? challenge.token : "";
  return peekText(token, "challenge_id") === challenge.id ? token : challenge.id;
}

export function createControl(baseUrl: string, { controlToken, fetch }: ControlOptions): Control & Auditor {
  const api = createApiClient({
    baseUrl,
    fetch,
    headers: controlToken ? { Authorization: `Bearer ${controlToken}` } : {},
  });
  return {
    getHealth: () => dataOf(api.getHealth()),
    createUser: (body) => dataOf(api.createUser({ body })),
    createSession: (body) => dataOf(api.createSession({ body })),
    createProof: async (body) => (await dataOf(api.createProof({ body }))).proof,
    async setStepUp(body: StepUpInput, ...rest: (UserFilter | undefined)[]) {
      const [filter] = withoutMapArguments(rest);
      const call = api.setStepUp({ body, ...confined("setStepUp", filter) });
      await dataOf(call);
      const warning = (await call).response.headers.get("X-Stub-Warning");
      if (warning) warnOnce(`warning: ${warning}`);
    },
    removeStepUp: byUser("removeStepUp", (init) => dataOf(api.removeStepUp(init))),
    restoreStepUp: byUser("restoreStepUp", (init) => dataOf(api.restoreStepUp(init))),
    reset: byUser("reset", () => dataOf(api.reset())),
    listChallenges: byUser("listChallenges", (init) => dataOf(api.listChallenges(init))),
    expireChallenge(target) {
      const body = typeof target === "string" || "id" in target ? { challenge: referenceTo(target) } : target;
      return dataOf(api.expireChallenge({ body }));
    },
    expireAccessToken: (target) =>
      dataOf(api.expireAccessToken({ body: typeof target === "string" ? { access_token: target } : target })),
    expireGrant: (body) => dataOf(api.expireGrant({ body })),
    expireSession: (body) => dataOf(api.expireSession({ body })),
    passStep: (challenge, step) => dataOf(api.passStep({ body: { challenge: referenceTo(challenge), step } })),
    mintVerificationToken: async (challenge, claims) =>
      (await dataOf(api.mintVerificationToken({ body: { challenge: referenceTo(challenge), claims } })))
        .verification_token,
    listOtps: byRecord<Query<"listOtps">, Schemas["Otp"][]>("listOtps", (init) => dataOf(api.listOtps(init))),
    getClock: () => dataOf(api.getClock()),
    changeClock: async ({ set, ...rest }) =>
      dataOf(api.changeClock({ body: { ...rest, set: set instanceof Date ? set.toISOString() : set } })),
    planFailure: (body) => dataOf(api.planFailure({ body })),
    listFailures: byUser("listFailures", (init) => dataOf(api.listFailures(init))),
    clearFailures: byUser("clearFailures", (init) => dataOf(api.clearFailures(init))),
    readJournal: byRecord<Query<"readJournal">, Schemas["JournalEntry"][]>("readJournal", (init) =>
      dataOf(api.readJournal(init)),
    ),
    audit: (plan) => auditOrReject(plan, (body) => dataOf(api.audit({ body }))),
  };
}
