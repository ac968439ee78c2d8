import { STATUS_CODES } from "node:http";
import { findResponse, type Operation } from "../shared/contract.js";
import { review } from "./check-response.js";
import type { Gate } from "./check-security.js";
import { type Fault, fault } from "./faults.js";
import { type Answer, type Call, isRefusal, type PlainAnswer, undeclaredIn } from "./handler-answers.js";
import type { Body } from "./read-body.js";
import type { Readers, Sources, Values } from "./readers.js";
import { type Checks, withoutFiles } from "./schema-checks.js";
import type { Exchange } from "./send-response.js";
import type { Settings } from "./types.js";

/** A request that has matched an operation, and whose body is read. */
export interface Incoming {
  operation: Operation;
  call: Call;
  sources: Sources;
  body: Body;
  readers: Readers;
  responseChecks: Checks;
  settings: Settings;
  exchange: Exchange;
}

/** Security, validation, the handler, and the check of its answer. */
export async function proceed(incoming: Incoming, gate: Gate): Promise<Answer> {
  const { operation, call, sources, body, readers, settings, exchange } = incoming;
  let values: Values | undefined;
  const validate = (): Fault | undefined => {
    if (body.fault) return body.fault;
    const read = readers.readParameters?.(operation.parameters, sources, readers) ?? {
      path: {},
      query: {},
      header: {},
      cookie: {},
    };
    if (typeof read !== "string") values = read;
    const checked = body.media?.kind === "multipart" ? withoutFiles(body.value) : body.value;
    const problem = typeof read === "string" ? read : readers.checks.problem(checked, body.media?.schema, "body");
    return problem === undefined ? undefined : fault("invalid_request", `The request is invalid: ${problem}.`);
  };

  const admission = await gate.admit(operation, { call, sources, settings, validate });
  if ("fault" in admission) return exchange.answerFault(admission.fault);
  if ("answer" in admission) {
    const { answer } = admission;
    if (isRefusal(answer)) return reviewed(answer, incoming, false);
    return answer.body === undefined ? withStandardBody(answer, operation) : reviewed(answer, incoming, true);
  }
  const answer = await settings.handlers[operation.id]?.({
    body: body.value,
    contentType: body.contentType,
    params: values?.path,
    query: values?.query,
    headers: values?.header,
    cookies: values?.cookie,
    credentials: admission.credentials,
    req: call.req,
    res: call.res,
  });
  if (typeof answer === "object" && answer !== null) return reviewed(answer, incoming, false);
  return exchange.answerFault(fault("invalid_response", `${operation.id} returned no answer.`));
}

/** A hook that returns no promise has no say in the answer: if it ever proceeds, that answer is sent. */
export function runAround(
  around: NonNullable<Settings["around"]>,
  call: Call,
  run: () => Promise<Answer>,
): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    const returned = around(call, () => {
      const answer = run();
      // Later than the line below, so that what the hook returns comes first.
      queueMicrotask(() => resolve(answer));
      return answer;
    });
    if (returned !== undefined && returned !== null) resolve(returned);
  });
}

function reviewed(given: Answer, { operation, call, responseChecks, exchange }: Incoming, lenient: boolean): Answer {
  const declared = exchange.declared(given);
  if (declared !== given) return declared;
  const isUndeclared = undeclaredIn(given) !== undefined;
  const context = { operation, checks: responseChecks, res: call.res, lenient: lenient || isUndeclared };
  const { answer, problem } = review(exchange.expand(given), context);
  if (problem === undefined) return isRefusal(given) && !isUndeclared ? given : answer;
  const message = `${operation.id} answered ${answer.status} outside the spec: ${problem}.`;
  return exchange.answerFault(fault("invalid_response", message));
}

/** Completes an authenticator's bare `{ status }`, unless the spec declares that status to have no body. */
function withStandardBody(answer: PlainAnswer, { responses }: Operation): PlainAnswer {
  if (findResponse(responses, answer.status)?.content.length === 0) return answer;
  const phrase = STATUS_CODES[answer.status] ?? "Refused";
  return { ...answer, body: { code: phrase.toLowerCase().replace(/ /g, "_"), message: `${phrase}.` } };
}
