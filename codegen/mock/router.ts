import type { Request, Router } from "express";
import { answerByDefault } from "../runtime/server/faults.js";
import type { PlainAnswer } from "../runtime/server/handler-answers.js";
import { Skeleton } from "../runtime/server/skeleton.js";
import type { Hooks } from "../runtime/server/types.js";
import { cached } from "../runtime/shared/cached.js";
import type { Contract, Operation } from "../runtime/shared/contract.js";
import { Answers } from "../samples/answers.js";
import { choose, preferencesOf, Unavailable } from "../samples/choose.js";
import { EXTRAS } from "../samples/extras.js";
import { attempt, cannotAnswer, NoValue } from "../samples/limits.js";
import type { ReadSpec } from "../spec/read.js";

/** An `Accept` under a range can name any type, so the answers that are kept need a bound. */
const KEPT_PER_OPERATION = 100;

/** The spec with every route at its whole path, so that one router serves all of its servers. */
export function servedContract(spec: Contract): Contract {
  const operations = spec.operations.map(({ server, ...operation }) => ({
    ...operation,
    path: (server ?? spec).basePath + operation.path,
    // Plain HTTP has no way to present a client certificate.
    security: operation.security.map((all) =>
      all.filter(({ scheme }) => spec.securitySchemes[scheme]?.type !== "mutualTLS"),
    ),
  }));
  const omitted = spec.omitted?.map((route) => ({ ...route, path: spec.basePath + route.path })) ?? [];
  return { ...spec, basePath: "", operations, omitted };
}

/** The skeleton of a spec, with handlers that answer from the spec itself. */
export function mockRouter(reading: ReadSpec, warn: (line: string) => void, onSend: Hooks["onSend"]): Router {
  const contract = servedContract(reading.spec);
  const skeleton = new Skeleton(contract, {}, EXTRAS);
  const answers = new Answers(reading, warn);
  // So that each schema is compiled only once.
  skeleton.checks.response = answers.checks;

  const handlerOf = (operation: Operation): ((request: { req: Request }) => PlainAnswer) => {
    const kept = new Map<string, PlainAnswer | NoValue>();
    return ({ req }) => {
      req.res?.vary("Accept, Prefer");
      const selection = choose(operation, reading.origins, preferencesOf(req.get("prefer")), req);
      if (kept.size > KEPT_PER_OPERATION) kept.clear();
      const { status, contentType, example, error } = selection;
      const key = JSON.stringify([status, contentType, example, error]);
      const answer = cached(kept, key, () => attempt(() => answers.make(selection)));
      if (answer instanceof NoValue) throw answer;
      return answer;
    };
  };
  const options: Hooks & { handlers: object; security: object } = {
    handlers: Object.fromEntries(contract.operations.map((operation) => [operation.id, handlerOf(operation)])),
    security: Object.fromEntries(Object.keys(contract.securitySchemes).map((name) => [name, () => true])),
    // The mock's own refusals are thrown, since what a handler returns is held against the spec.
    onFault(fault, { operationId = "" }) {
      const { cause } = fault;
      if (cause instanceof NoValue) return refusal(501, cannotAnswer(operationId, cause.message));
      if (fault.kind === "invalid_response") return refusal(501, cannotAnswer(operationId, fault.message));
      if (!(cause instanceof Unavailable)) return answerByDefault(fault);
      const code = cause.status === 406 ? "not_acceptable" : "unknown_preference";
      return refusal(cause.status, { code, message: cause.message, choices: cause.choices });
    },
    ...(onSend && { onSend }),
  };
  return skeleton.createRouter(options);
}

function refusal<Body extends { message: string }>(status: number, body: Body): PlainAnswer {
  return { status, body, contentType: "application/json", reason: body.message };
}
