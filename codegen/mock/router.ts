import type { Request, Router } from "express";
import { answerByDefault, type Fault, fault } from "../runtime/server/faults.js";
import type { AnyCall, PlainAnswer } from "../runtime/server/handler-answers.js";
import { Skeleton } from "../runtime/server/skeleton.js";
import type { Hooks } from "../runtime/server/types.js";
import { cached } from "../runtime/shared/cached.js";
import { type Contract, isRecord, type Operation } from "../runtime/shared/contract.js";
import { Answers, type Prepared, type Wish } from "../samples/answers.js";
import { choose, preferencesOf, type Selection, Unavailable } from "../samples/choose.js";
import { namesOf } from "../samples/composition.js";
import { EXTRAS } from "../samples/extras.js";
import { attempt, cannotAnswer, NoValue, TooSlow } from "../samples/limits.js";
import { TimedChecks } from "../samples/timed-checks.js";
import type { ReadSpec } from "../spec/read.js";
import { SchemaSet } from "../spec/schema-set.js";
import { Echo, type Received } from "./echo.js";
import { declaredStatus, explained } from "./refusals.js";

/** An `Accept` under a range can name any type, so the answers that are kept need a bound. */
const MOST_KEPT = 10_000;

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
  const operations = new Map(contract.operations.map((operation) => [operation.id, operation]));
  const skeleton = new Skeleton({ ...contract, operations: contract.operations.map(withoutBodyChecks) }, {}, EXTRAS);
  const answers = new Answers(reading, warn);
  const schemas = new SchemaSet(contract.schemas);
  const echo = new Echo(schemas);
  skeleton.checks.request = new TimedChecks(contract, "request");
  // So that each schema is compiled only once.
  skeleton.checks.response = answers.checks;

  const kept = new Map<string, Prepared | NoValue>();
  const prepare = (operation: Operation, selection: Selection): Prepared | NoValue => {
    if (kept.size > MOST_KEPT) kept.clear();
    const { status, contentType, example, error, tag } = selection;
    const key = JSON.stringify([operation.id, status, contentType, example, error, tag]);
    return cached(kept, key, () => attempt(() => answers.prepare(selection)));
  };

  const handlerOf =
    (operation: Operation) =>
    (request: Received & { req: Request }): PlainAnswer => {
      const { req } = request;
      req.res?.vary("Accept, Prefer");
      const selection = choose(operation, reading.origins, preferencesOf(req.get("prefer")), req);
      const { status, media } = selection;
      const tag = status < 400 ? echo.tag(media?.schema ?? true, request.body) : undefined;
      let answer = prepare(operation, { ...selection, tag });
      if (answer instanceof NoValue) answer = prepare(operation, selection);
      if (answer instanceof NoValue) throw answer;
      return answer(status < 400 ? echo.wish(operation, request) : (made) => explained(made, status, undefined));
    };

  /** The refusal as the operation declares it, if it does. */
  const declared = (own: PlainAnswer, { operationId = "", req }: AnyCall): PlainAnswer => {
    const operation = operations.get(operationId);
    const status = operation && declaredStatus(operation, own.status);
    if (!status) return own;
    const answer = prepare(operation, choose(operation, reading.origins, { code: String(status) }, req));
    if (answer instanceof NoValue) return own;
    const wish: Wish = (made, schema) => {
      const isFreeForm = isRecord(made) && namesOf(schemas.parts(schema)).length === 0;
      return isFreeForm ? own.body : explained(made, status, own.reason);
    };
    return { ...answer(wish), reason: own.reason ?? "" };
  };

  // The mock's own refusals are thrown, since what a handler returns is held against the spec.
  const onFault = (found: Fault, call: AnyCall): PlainAnswer => {
    const { cause } = found;
    const { operationId = "" } = call;
    if (cause instanceof TooSlow)
      return onFault(fault("invalid_request", `The request is invalid: ${cause.message}.`), call);
    if (cause instanceof NoValue) return refusal(501, cannotAnswer(operationId, cause.message));
    if (found.kind === "invalid_response") return refusal(501, cannotAnswer(operationId, found.message));
    if (!(cause instanceof Unavailable))
      return found.status < 500 ? declared(answerByDefault(found), call) : answerByDefault(found);
    const { status, message, choices } = cause;
    if (status === 406) return declared(refusal(status, { code: "not_acceptable", message, choices }), call);
    return refusal(status, { code: "unknown_preference", message, choices });
  };

  const options: Hooks & { handlers: object; security: object } = {
    handlers: Object.fromEntries(contract.operations.map((operation) => [operation.id, handlerOf(operation)])),
    security: Object.fromEntries(Object.keys(contract.securitySchemes).map((name) => [name, () => true])),
    onFault,
    ...(onSend && { onSend }),
  };
  return skeleton.createRouter(options);
}

/** `Answers` has validated each body, and by the schema of its own variant, which the contract may lack. */
function withoutBodyChecks(operation: Operation): Operation {
  const responses = operation.responses.map((response) => ({
    ...response,
    content: response.content.map(({ type, kind }) => ({ type, kind })),
  }));
  return { ...operation, responses };
}

function refusal<Body extends { message: string }>(status: number, body: Body): PlainAnswer {
  return { status, body, contentType: "application/json", reason: body.message };
}
