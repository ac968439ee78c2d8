import { setTimeout } from "node:timers/promises";
import express, { type Router } from "express";
import { type Answer, type Call, type Fault, fault, isRefusal } from "./answer.js";
import { type Body, createBodyReader } from "./body.js";
import { Checks, cached } from "./checks.js";
import type { Contract, ErrorEntry, Operation } from "./contract.js";
import { Exchange } from "./exchange.js";
import { Unreadable } from "./json.js";
import { decodeParameters, Sources, type Values } from "./parameters.js";
import { problemOf } from "./reply.js";
import { createMatcher } from "./routes.js";
import { Gate } from "./security.js";
import type { Settings } from "./server-types.js";

const BODY_LIMIT = 1024 * 1024;
const DEPTH_LIMIT = 64;

interface Incoming {
  operation: Operation;
  call: Call;
  sources: Sources;
  body: Body;
}

/** Everything about a spec that its routers can share: routes and compiled validators. */
export class Skeleton {
  readonly #contract: Contract;
  readonly #errors: Record<string, ErrorEntry>;
  readonly #match: ReturnType<typeof createMatcher>;
  readonly #gate: Gate;
  readonly #checks = new Map<Operation, Checks>();

  constructor(contract: Contract, errors: Record<string, ErrorEntry>) {
    this.#contract = contract;
    this.#errors = errors;
    this.#match = createMatcher(contract.operations);
    this.#gate = new Gate(contract);
  }

  createRouter(options: { handlers: object }): Router {
    // The caller's types come from the spec, and so do the validators that run before any of its functions.
    const settings = options as Settings;
    const missing = this.#contract.operations.filter(({ id }) => typeof settings.handlers[id] !== "function");
    if (missing.length > 0) throw new TypeError(`No handler for ${missing.map(({ id }) => id).join(", ")}.`);
    const readBody = createBodyReader(settings.bodyLimit ?? BODY_LIMIT, settings.depthLimit ?? DEPTH_LIMIT);

    return express.Router().use(async (req, res, next) => {
      const match = this.#match(req.method, req.path);
      if (!match) return next();
      if ("allow" in match) {
        const exchange = new Exchange(settings, this.#errors, { req, res });
        const allow = match.allow.join(", ");
        res.setHeader("Allow", allow);
        return exchange.send(exchange.answerFault(fault("method_not_allowed", `This path takes only ${allow}.`)));
      }

      const { operation } = match;
      const call = { operationId: operation.id, req, res };
      const exchange = new Exchange(settings, this.#errors, call, operation);
      let answer: Answer | undefined;
      try {
        const body = await readBody(operation, req, res);
        const incoming = { operation, call, body, sources: new Sources(req, res, match.values) };
        const proceed = (): Promise<Answer> =>
          this.#proceed(incoming, settings, exchange).catch((cause: unknown) => exchange.answerThrow(cause));
        let proceeded: Answer | undefined;
        answer = await (settings.around?.(call, async () => (proceeded = await proceed())) ?? proceed());
        if (answer && settings.around && answer !== proceeded) answer = exchange.declared(answer);
      } catch (cause) {
        answer = exchange.answerThrow(cause);
      }
      if (answer) await exchange.send(answer);
    });
  }

  async warmUp(): Promise<void> {
    for (const operation of this.#contract.operations) {
      for (const _compiled of this.#checksOf(operation).compile()) await setTimeout(0, undefined, { ref: false });
    }
  }

  #checksOf(operation: Operation): Checks {
    return cached(this.#checks, operation, () => new Checks(this.#contract, operation));
  }

  async #proceed(
    { operation, call, sources, body }: Incoming,
    settings: Settings,
    exchange: Exchange,
  ): Promise<Answer> {
    const checks = this.#checksOf(operation);
    let values: Values | undefined;
    const validate = (): Fault | undefined => {
      if (body.fault) return body.fault;
      try {
        values = decodeParameters(operation.parameters, sources, settings.depthLimit ?? DEPTH_LIMIT);
      } catch (error) {
        if (error instanceof Unreadable) return fault("invalid_request", error.message);
        throw error;
      }
      const problem = checks.parameters(values) ?? (body.media && checks.requestBody(body.media, body.value));
      return problem === undefined ? undefined : fault("invalid_request", `The request is invalid: ${problem}.`);
    };

    const admission = await this.#gate.admit(operation, { call, sources, settings, validate });
    let answer: Answer | undefined;
    if ("credentials" in admission) {
      answer = await settings.handlers[operation.id]?.({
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
    } else if (isRefusal(admission.failure)) answer = admission.failure;
    else return exchange.answerFault(admission.failure);

    if (!answer) return exchange.answerFault(fault("invalid_response", `${operation.id} returned no answer.`));
    const declared = exchange.declared(answer);
    if (declared !== answer) return declared;
    const plain = isRefusal(answer) ? exchange.expand(answer) : answer;
    const problem = problemOf(plain, operation, checks, call.res);
    if (problem === undefined) return answer;
    const message = `${operation.id} answered ${plain.status} outside the spec: ${problem}.`;
    return exchange.answerFault(fault("invalid_response", message));
  }
}
