import { setTimeout } from "node:timers/promises";
import { type NextFunction, type Request, type Response, Router } from "express";
import { cached } from "../shared/cached.js";
import type { Contract, ErrorEntry, Operation } from "../shared/contract.js";
import { plainJson } from "../shared/json.js";
import { withErrorHandler } from "./catch-parser-errors.js";
import { Gate } from "./check-security.js";
import { type Fault, fault } from "./faults.js";
import type { Answer } from "./handler-answers.js";
import { createMatcher, type Matcher, type Route } from "./match-route.js";
import { createBodyReader, isParserError, parserFault } from "./read-body.js";
import type { Readers } from "./readers.js";
import { RequestSources } from "./request-sources.js";
import { proceed, runAround } from "./run-operation.js";
import { Checks, type Conversions } from "./schema-checks.js";
import { Exchange } from "./send-response.js";
import type { Settings } from "./types.js";
import { assertDrivable } from "./validator.js";

assertDrivable();

const BODY_LIMIT = 1024 * 1024;
const DEPTH_LIMIT = 64;

/** The parts of the runtime that only some specs need. */
export type Extras = Partial<Omit<Readers, "checks" | "depthLimit">> & Conversions;

/** A route with no operation is one that `--lenient` left out. */
type Target = Route & { operation?: Operation };

/** Everything about a spec that its routers can share: routes and compiled validators. */
export class Skeleton {
  readonly #contract: Contract;
  readonly #errors: Record<string, ErrorEntry>;
  readonly #extras: Extras;
  readonly #gate: Gate;
  readonly #matchers = new Map<string, Matcher<Target>>();
  readonly checks: { request: Checks; response: Checks };

  constructor(contract: Contract, errors: Record<string, ErrorEntry>, extras: Extras = {}) {
    this.#contract = contract;
    this.#errors = errors;
    this.#extras = extras;
    this.#gate = new Gate(contract);
    this.checks = {
      request: new Checks(contract, "request", extras),
      response: new Checks(contract, "response", extras),
    };
  }

  createRouter(options: { handlers: object }): Router {
    // The caller's types come from the spec, and so do the validators that run before any of its functions.
    const settings = options as Settings;
    const contract = this.#contract;
    const missing = contract.operations.filter(({ id }) => typeof settings.handlers[id] !== "function");
    if (missing.length > 0) throw new TypeError(`No handler for ${missing.map(({ id }) => id).join(", ")}.`);
    const { basePath = contract.basePath, bodyLimit = BODY_LIMIT, depthLimit = DEPTH_LIMIT } = settings;
    const { json = plainJson } = this.#extras;
    const site = { contract, errors: this.#errors, json, settings };
    const match = cached(this.#matchers, basePath, () => createMatcher(targetsBelow(basePath, contract)));
    const readBody = createBodyReader(bodyLimit);
    const readers = { ...this.#extras, checks: this.checks.request, json, depthLimit };
    const responseChecks = this.checks.response;

    const serve = async (req: Request, res: Response, pass: () => void, unread?: Fault): Promise<void> => {
      const found = match(req.method, req.path);
      if (!found) return pass();
      const operation = "route" in found ? found.route.operation : undefined;
      if (unread && !operation?.body) return pass();
      if ("allow" in found) {
        const exchange = new Exchange(site, { req, res });
        const allow = found.allow.join(", ");
        res.setHeader("Allow", allow);
        return exchange.send(exchange.answerFault(fault("method_not_allowed", `This path takes only ${allow}.`)));
      }
      if (!operation) return new Exchange(site, { req, res }).send(NOT_GENERATED);

      const call = { operationId: operation.id, req, res };
      const exchange = new Exchange(site, call, operation);
      let answer: Answer | undefined;
      try {
        const body = unread ? { fault: unread } : await readBody(operation, req, res, readers);
        const sources = new RequestSources(req, res, found.values, readers);
        const incoming = { operation, call, body, sources, readers, settings, exchange, responseChecks };
        let proceeded: Answer | undefined;
        const run = async (): Promise<Answer> =>
          (proceeded = await proceed(incoming, this.#gate).catch((cause: unknown) => exchange.answerThrow(cause)));
        answer = await (settings.around ? runAround(settings.around, call, run) : run());
        if (answer && answer !== proceeded) answer = exchange.declared(answer);
      } catch (cause) {
        answer = exchange.answerThrow(cause);
      }
      if (answer) await exchange.send(answer);
    };

    const router = Router().use((req, res, next) => serve(req, res, next));
    // The error has skipped the app's own middleware, so this way never leads to a handler.
    return withErrorHandler(router, (error: unknown, req: Request, res: Response, next: NextFunction) =>
      isParserError(error) ? serve(req, res, () => next(error), parserFault(error)) : next(error),
    );
  }

  async warmUp(): Promise<void> {
    for (const checks of Object.values(this.checks)) {
      for (const _compiled of checks.compile()) await setTimeout(0, undefined, { ref: false });
    }
  }
}

const NOT_GENERATED = {
  status: 501,
  body: { code: "not_implemented", message: "This operation was left out when the server was generated." },
};

/** The routes of a router that is mounted at `basePath`. */
function targetsBelow(basePath: string, contract: Contract): Target[] {
  const isMain = basePath === contract.basePath;
  const targets = contract.operations.flatMap((operation): Target[] => {
    const base = operation.server?.basePath ?? contract.basePath;
    if (base !== basePath && !(isMain && base.startsWith(`${basePath}/`))) return [];
    return [{ method: operation.method, path: base.slice(basePath.length) + operation.path, operation }];
  });
  if (!isMain && targets.length === 0) throw new TypeError(`No operation has a server with the path "${basePath}".`);
  // Of two routes that are equally literal, the first wins.
  return isMain ? [...targets, ...(contract.omitted ?? [])] : targets;
}
