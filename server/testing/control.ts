import { createApiClient } from "../../generated/control/client.js";
import type { OperationId as ControlOperationId } from "../../generated/control/operations.js";
import type { components, operations } from "../../generated/control/types.js";
import type { ErrorCodeOf } from "../../generated/errors.js";
import type { OperationId } from "../../generated/operations.js";
import type { StepUpInput } from "../config/stepup-schema.js";

type Schemas = components["schemas"];
type Query<Id extends keyof operations> = NonNullable<operations[Id]["parameters"]["query"]>;

/** A challenge's id, one of its tokens, or the client's `Challenge`. */
type ChallengeReference = string | { id: string };

/** `error` takes only the codes that the spec declares for `operation`. */
export type FailurePlan = {
  [Id in OperationId]: Omit<Schemas["FailurePlan"], "operation" | "error"> & { operation: Id; error?: ErrorCodeOf<Id> };
}[OperationId];

/** The operations of the control API, by their names there. Each rejects with the stub's reason when it refuses. */
export interface Control extends Record<ControlOperationId, unknown> {
  createUser(user?: Schemas["NewUser"]): Promise<Schemas["User"]>;
  createSession(session?: Schemas["NewSession"]): Promise<Schemas["Session"]>;
  createProof(proof: Schemas["NewProof"]): Promise<string>;
  setStepUp(config: StepUpInput): Promise<void>;
  removeStepUp(): Promise<void>;
  reset(): Promise<void>;
  listChallenges(): Promise<Schemas["Challenge"][]>;
  /**
   * Passes the current step behind the client's back. The token that the client holds stays good, but still
   * shows the old step; `reach` keeps a client up to date. With `step`, any other current step is refused.
   */
  passStep(
    challenge: ChallengeReference,
    step?: string,
  ): Promise<operations["passStep"]["responses"][200]["content"]["application/json"]>;
  /** A token for the current step. `claims` are added or replace its own; `null` leaves one out. */
  mintVerificationToken(challenge: ChallengeReference, claims?: Schemas["Claims"]): Promise<string>;
  listOtps(filter?: Query<"listOtps">): Promise<Schemas["Otp"][]>;
  getClock(): Promise<Schemas["Clock"]>;
  /** `advance` is in seconds. */
  changeClock(change: { set?: Date | string; advance?: number; frozen?: boolean }): Promise<Schemas["Clock"]>;
  planFailure(plan: FailurePlan): Promise<void>;
  listFailures(): Promise<Schemas["FailurePlan"][]>;
  clearFailures(): Promise<void>;
  readJournal(filter?: Query<"readJournal"> & { operation?: OperationId }): Promise<Schemas["JournalEntry"][]>;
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

function idOf(challenge: ChallengeReference): string {
  return typeof challenge === "string" ? challenge : challenge.id;
}

export function createControl(baseUrl: string, { controlToken, fetch }: ControlOptions): Control {
  const api = createApiClient({
    baseUrl,
    fetch,
    headers: controlToken ? { Authorization: `Bearer ${controlToken}` } : {},
  });
  return {
    createUser: (body) => dataOf(api.createUser({ body })),
    createSession: (body) => dataOf(api.createSession({ body })),
    createProof: async (body) => (await dataOf(api.createProof({ body }))).proof,
    setStepUp: (body) => dataOf(api.setStepUp({ body })),
    removeStepUp: () => dataOf(api.removeStepUp()),
    reset: () => dataOf(api.reset()),
    listChallenges: () => dataOf(api.listChallenges()),
    passStep: (challenge, step) => dataOf(api.passStep({ body: { challenge: idOf(challenge), step } })),
    mintVerificationToken: async (challenge, claims) =>
      (await dataOf(api.mintVerificationToken({ body: { challenge: idOf(challenge), claims } }))).verification_token,
    listOtps: (query) => dataOf(api.listOtps({ params: { query } })),
    getClock: () => dataOf(api.getClock()),
    changeClock: async ({ set, ...rest }) =>
      dataOf(api.changeClock({ body: { ...rest, set: set instanceof Date ? set.toISOString() : set } })),
    planFailure: (body) => dataOf(api.planFailure({ body })),
    listFailures: () => dataOf(api.listFailures()),
    clearFailures: () => dataOf(api.clearFailures()),
    readJournal: (query) => dataOf(api.readJournal({ params: { query } })),
  };
}
