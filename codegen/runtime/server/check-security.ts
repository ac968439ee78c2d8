import { cached } from "../shared/cached.js";
import type { Contract, Operation, Requirement } from "../shared/contract.js";
import { explainShape, meaningOf } from "./authenticator-results.js";
import { type Fault, fault } from "./faults.js";
import type { Answer, Call } from "./handler-answers.js";
import { credentialOf, describe } from "./read-credentials.js";
import type { Sources } from "./readers.js";
import type { Settings } from "./types.js";

/** What the skeleton found wrong, or an authenticator's own answer. */
export type Failure = { fault: Fault } | { answer: Answer };
type Verdict = { principal: unknown } | Failure;
export type Admission = { credentials: Record<string, unknown> } | Failure;

export interface Applicant {
  call: Call;
  sources: Sources;
  settings: Settings;
  /** Request validation, which comes between the ordinary credentials and those checked last. */
  validate: () => Fault | undefined;
}

/** Decides whether a request meets one of its operation's security alternatives. */
export class Gate {
  readonly #schemes: Contract["securitySchemes"];
  readonly #alternatives = new Map<Operation, Requirement[][]>();

  constructor(contract: Contract) {
    this.#schemes = contract.securitySchemes;
  }

  async admit(operation: Operation, applicant: Applicant): Promise<Admission> {
    const isLast = ({ scheme }: Requirement): boolean => applicant.settings.checkedLast?.includes(scheme) ?? false;
    const verdicts = new Map<string, Promise<Verdict>>();
    const refused: Requirement[][] = [];
    let furthest: { failure: Failure; progress: number } | undefined;
    let validated = false;

    next: for (const alternative of cached(this.#alternatives, operation, () => fullestFirst(operation.security))) {
      // An optional credential may be left out, but one that is sent and refused is not overlooked.
      if (refused.some((other) => isWithin(alternative, other))) continue;
      const credentials: Record<string, unknown> = {};
      let progress = 0;
      for (const step of [
        ...alternative.filter((each) => !isLast(each)),
        "validate" as const,
        ...alternative.filter(isLast),
      ]) {
        if (step === "validate") {
          const found = validated ? undefined : applicant.validate();
          if (found) return { fault: found };
          validated = true;
          progress += 1000;
          continue;
        }
        const verdict = await cached(verdicts, [step.scheme, ...step.scopes].join(" "), () =>
          this.#judge(step, applicant),
        );
        if (!("principal" in verdict)) {
          if ("answer" in verdict || verdict.fault.rejected) {
            refused.push(alternative);
            progress += 1;
          }
          if (!furthest || progress > furthest.progress) furthest = { failure: verdict, progress };
          if (applicant.call.res.headersSent) return verdict;
          continue next;
        }
        credentials[step.scheme] = verdict.principal;
        progress += 2;
      }
      return { credentials };
    }
    if (furthest) return furthest.failure;
    const found = applicant.validate();
    return found ? { fault: found } : { credentials: {} };
  }

  async #judge({ scheme: name, scopes }: Requirement, { call, sources, settings }: Applicant): Promise<Verdict> {
    const scheme = this.#schemes[name];
    const authenticate = settings.security?.[name];
    if (!scheme || typeof authenticate !== "function" || authenticate === Reflect.get({}, name)) {
      throw new Error(`There is no authenticator for the security scheme ${name}.`);
    }
    const credential = credentialOf(scheme, sources);
    if (!credential) {
      return { fault: fault("missing_credential", `The request has no ${describe(scheme)}.`, { scheme: name }) };
    }
    const meaning = meaningOf(await authenticate(credential, { ...call, scopes }), call.res);
    if (!("rejected" in meaning)) return meaning;
    const cause = meaning.shape && { cause: explainShape(authenticate, name, meaning.shape) };
    const message = `The request's ${describe(scheme).replace(" in its Authorization header", "")} is not accepted.`;
    return { fault: fault("missing_credential", message, { scheme: name, rejected: true, ...cause }) };
  }
}

function isWithin(part: Requirement[], whole: Requirement[]): boolean {
  return part.length < whole.length && part.every(({ scheme }) => whole.some((other) => other.scheme === scheme));
}

/** Keeps the spec's order, but tries `[a, b]` before `[a]`, which would otherwise hide `b` from the handler. */
function fullestFirst(alternatives: Requirement[][]): Requirement[][] {
  const rank = (alternative: Requirement[]): number =>
    alternatives.filter((other) => isWithin(alternative, other)).length;
  return [...alternatives].sort((a, b) => rank(a) - rank(b));
}
