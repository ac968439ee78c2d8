import type { RequestHandler } from "express";
import { errors } from "../../generated/control/errors.js";
import { operations } from "../../generated/control/operations.js";
import { createRouter } from "../../generated/control/server.js";
import type { Stub } from "../auth/stub.js";
import { answerRequestFault, notFound, type PlainError } from "../http/faults.js";
import type { Reporter } from "../http/reporter.js";
import { limits } from "../rules/limits.js";
import { CONTROL_PREFIX, documentAt } from "./documents.js";
import { type ControlAccess, checkCaller, checkToken } from "./guard.js";
import { createControlHandlers } from "./handlers/index.js";
import { inspectorFiles } from "./inspector/files.js";
import { checkUnknownInput } from "./unknown-input.js";

export type { ControlAccess } from "./guard.js";

const UNDER_PREFIX = new RegExp(`^${CONTROL_PREFIX}(?:/|$)`, "i");

/** Answers the front page, the specs and everything under the prefix, and passes the rest on. */
export function controlRouter(stub: Stub, reporter: Reporter, access: ControlAccess): RequestHandler {
  const api = createRouter<{ controlToken: true }>({
    handlers: createControlHandlers(stub),
    // The spec cannot say "required when configured", so `around` checks the token.
    security: { controlToken: () => true },
    bodyLimit: limits.configBytes,
    async around({ operationId, req, res }, proceed) {
      // A probe has no token, and may add a query to get past caches.
      if (operationId === "getHealth") return proceed();
      const refusal = checkToken(access, req) ?? (await checkUnknownInput(operationId, req, res));
      if (refusal) return refusal;
      await stub.settings.load();
      return proceed();
    },
    onFault: answerRequestFault,
    onSend: (sent, call) => reporter.reportControl(sent, call),
  });
  const inspector = inspectorFiles(CONTROL_PREFIX);

  return (req, res, next) => {
    const sendDocument = documentAt(req);
    if (sendDocument) {
      reporter.stamp({}, res);
      return sendDocument(req, res);
    }
    if (!UNDER_PREFIX.test(req.path)) return next();
    const send = ({ status, body, reason }: PlainError): void => {
      reporter.reportControl({ status, code: body.code, reason }, { req, res });
      res.status(status).json(body);
    };
    // A container's probe calls from anywhere, under any name.
    const forbidden = req.path === operations.getHealth.path ? undefined : checkCaller(access, req);
    if (forbidden) {
      const { status, type } = errors[forbidden.refused];
      return send({ status, body: { code: forbidden.refused, type }, reason: forbidden.reason });
    }
    inspector(req, res, () => api(req, res, (error?: unknown) => (error ? next(error) : send(notFound(req)))));
  };
}
