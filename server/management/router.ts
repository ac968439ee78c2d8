import querystring from "node:querystring";
import type { Request, RequestHandler } from "express";
import { contract } from "../../generated/management/contract.js";
import { type Answer, type Call, createRouter } from "../../generated/management/server.js";
import { followPlan, takePlan } from "../api/planned-failures.js";
import type { Stub } from "../auth/stub.js";
import { bearerOf, type ControlAccess, checkCaller, checkToken } from "../control/guard.js";
import { exchangeOf } from "../http/exchange.js";
import type { Reporter } from "../http/reporter.js";
import { strayField } from "../http/stray-field.js";
import { quote } from "../lib/text.js";
import { limits } from "../rules/limits.js";
import { answerFault, type ErrorAnswer, errorAnswer, fail, plannedError } from "./errors.js";
import { changeHandlers } from "./handlers/changes.js";
import { identifierHandlers } from "./handlers/identifiers.js";
import { lookUpHandlers } from "./handlers/look-ups.js";
import { sessionHandlers } from "./handlers/sessions.js";
import { userHandlers } from "./handlers/users.js";

/** The ids in `/v2/session/apps/{app_id}/users/{user_id}`, which are needed ahead of the skeleton's checks. */
function idsOf({ path }: Request): { appId: string; userId?: string } {
  const [appId = "", , userId] = path
    .split("/")
    .slice(4)
    .map((segment) => querystring.unescape(segment));
  return { appId, userId };
}

/** These routes can take over any account, so a caller learns nothing and uses up no plan before passing this. */
function checkAccess(stub: Stub, access: ControlAccess, req: Request): ErrorAnswer | undefined {
  const forbidden = checkCaller(access, req);
  if (forbidden) return errorAnswer("forbidden", `The management API has the control API's guard. ${forbidden.reason}`);
  if (bearerOf(req) === undefined || checkToken(access, req)) {
    const key = access.controlToken === undefined ? "any text" : "the value of --control-token";
    return errorAnswer("unauthorized", `The management API needs ${key} as its Bearer token.`);
  }
  const { appId } = idsOf(req);
  if (appId === stub.config.app_id) return undefined;
  return errorAnswer("not_found", `No app has the id ${quote(appId)}; this stub's app_id is "${stub.config.app_id}".`);
}

/** A misspelt filter would find every user. */
function unknownInput({ operationId, req }: Call): string | undefined {
  const { parameters = [] } = contract.operations.find(({ id }) => id === operationId) ?? {};
  const filters = parameters.filter((each) => each.in === "query").map(({ name }) => name);
  const filter = Object.keys(req.query).find((name) => !filters.includes(name));
  if (filter !== undefined) return `${operationId} has no filter ${quote(filter)}.`;
  return strayField(contract, operationId, req.body);
}

/** The generated skeleton of this folder's openapi.yaml, filled in. It answers everything that it is given. */
export function managementRouter(stub: Stub, reporter: Reporter, access: ControlAccess): RequestHandler {
  async function around(call: Call, proceed: () => Promise<Answer>): Promise<Answer | undefined> {
    await stub.settings.load();
    const { userId } = idsOf(call.req);
    if (userId !== undefined) exchangeOf(call.req).userId = (await stub.users.get(userId))?.id;
    const checked = async (): Promise<Answer> => {
      const unknown = unknownInput(call);
      return unknown ? fail("invalid_request", unknown) : proceed();
    };
    const plan = await takePlan(stub, call, () => userId);
    return plan ? followPlan({ stub, reporter }, plan, call, checked, plannedError) : checked();
  }

  const api = createRouter<{ managementKey: true }>({
    handlers: {
      ...userHandlers(stub),
      ...lookUpHandlers(stub),
      ...changeHandlers(stub),
      ...identifierHandlers(stub),
      ...sessionHandlers(stub),
    },
    // `checkAccess` has seen to it.
    security: { managementKey: () => true },
    bodyLimit: limits.bodyBytes,
    around,
    onFault: answerFault,
    onSend: (sent, call) => reporter.report(sent, call),
  });

  return (req, res, next) => {
    const send = async ({ status, body, reason }: ErrorAnswer): Promise<void> => {
      await reporter.report({ status, code: body.code, reason }, { req, res });
      res.status(status).json(body);
    };
    const refusal = checkAccess(stub, access, req);
    if (refusal) return send(refusal);
    const notServed = `${quote(req.path)} is not served: of the management API, the stub has only the user routes.`;
    api(req, res, (error?: unknown) => (error ? next(error) : send(errorAnswer("not_found", notServed))));
  };
}
