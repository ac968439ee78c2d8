import { unescape as unescapeLeniently } from "node:querystring";
import { type Call, type Fault, fault, isRefusal, type Refusal } from "./answer.js";
import { cached } from "./checks.js";
import type { Contract, Operation, Requirement, Scheme } from "./contract.js";
import type { Sources } from "./parameters.js";
import type { Settings } from "./server-types.js";
import { compilePresence } from "./validator.js";

export type Failure = Fault | Refusal;
type Verdict = { principal: unknown } | { failure: Failure };
export type Admission = { credentials: Record<string, unknown> } | { failure: Failure };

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
  readonly #presence = new Map<Scheme, ReturnType<typeof compilePresence>>();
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
          const failure = validated ? undefined : applicant.validate();
          if (failure) return { failure };
          validated = true;
          progress += 1000;
          continue;
        }
        const verdict = await cached(verdicts, `${step.scheme} ${step.scopes}`, () => this.#judge(step, applicant));
        if ("failure" in verdict) {
          if (isRefusal(verdict.failure)) {
            refused.push(alternative);
            progress += 1;
          }
          if (!furthest || progress > furthest.progress) furthest = { failure: verdict.failure, progress };
          continue next;
        }
        credentials[step.scheme] = verdict.principal;
        progress += 2;
      }
      return { credentials };
    }
    const failure = furthest ? furthest.failure : applicant.validate();
    return failure ? { failure } : { credentials: {} };
  }

  async #judge({ scheme: name, scopes }: Requirement, { call, sources, settings }: Applicant): Promise<Verdict> {
    const scheme = this.#schemes[name];
    const authenticate = settings.security?.[name];
    if (!scheme || !authenticate) throw new Error(`There is no authenticator for the security scheme ${name}.`);

    const credential = credentialOf(scheme, sources);
    const named = scheme.type === "apiKey" ? { [scheme.name]: credential } : {};
    const isPresent = cached(this.#presence, scheme, () => compilePresence(scheme));
    if (!(await isPresent({ headers: call.req.headers, query: named, cookies: named })) || !credential) {
      return { failure: fault("missing_credential", `The request has no ${describe(scheme)}.`, { scheme: name }) };
    }
    const principal = await authenticate(credential, { ...call, scopes });
    return isRefusal<unknown>(principal) ? { failure: principal } : { principal };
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

function authorizationScheme(scheme: Scheme): string {
  return scheme.type === "http" ? scheme.scheme : "bearer";
}

function credentialOf(scheme: Scheme, sources: Sources): string | undefined {
  if (scheme.type === "apiKey") {
    if (scheme.in === "query") return unescapeLeniently(sources.query.get(scheme.name)?.[0] ?? "");
    return scheme.in === "header" ? sources.header(scheme.name) : sources.cookie(scheme.name);
  }
  const header = sources.header("authorization") ?? "";
  const prefix = `${authorizationScheme(scheme)} `;
  return header.slice(0, prefix.length).toLowerCase() === prefix ? header.slice(prefix.length).trim() : undefined;
}

function describe(scheme: Scheme): string {
  if (scheme.type !== "apiKey") return `${authorizationScheme(scheme)} credential in its Authorization header`;
  return `${scheme.name} ${scheme.in === "query" ? "query parameter" : scheme.in}`;
}
