import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import { apiRouter } from "../api/router.js";
import type { Stub } from "../auth/stub.js";
import { type ControlAccess, controlRouter } from "../control/router.js";
import { readCookies } from "../http/cookies.js";
import { crossOrigin } from "../http/cors.js";
import { beginExchange } from "../http/exchange.js";
import { internalError, notFound, type PlainError, toPlainError } from "../http/faults.js";
import { type LogLine, Reporter } from "../http/reporter.js";

export interface AppOptions extends ControlAccess {
  /** Known only once the server listens. */
  ownUrl: () => string;
  log: LogLine | undefined;
}

const MANAGEMENT_PATH = /^\/v2\/session\/apps(?:\/|$)/i;

/** Most tests never call it, so its code is read at the first call. */
function managementOnDemand(stub: Stub, reporter: Reporter, access: ControlAccess): RequestHandler {
  let router: Promise<RequestHandler> | undefined;
  return async (req, res, next) => {
    router ??= import("../management/router.js").then((loaded) => loaded.managementRouter(stub, reporter, access));
    await (await router)(req, res, next);
  };
}

export function createApp(stub: Stub, options: AppOptions): Express {
  const reporter = new Reporter(stub.clock, stub.store, options.log);
  const send =
    ({ status, body, reason }: PlainError): RequestHandler =>
    async (req, res) => {
      await reporter.report({ status, code: body.code, reason }, { req, res });
      res.status(status).json(body);
    };
  const lastResort: ErrorRequestHandler = (error, req, res, next) =>
    res.headersSent ? next(error) : send(toPlainError(internalError(error)))(req, res, next);

  const app = express();
  app.disable("x-powered-by").disable("etag");
  app.use((req, _res, next) => {
    beginExchange(req, { publicUrl: options.publicUrl, ownUrl: options.ownUrl() });
    next();
  });
  app.use(controlRouter(stub, reporter, options));
  app.all(MANAGEMENT_PATH, managementOnDemand(stub, reporter, options));
  app.use(crossOrigin(stub, send), readCookies(stub.config.app_id), apiRouter(stub, reporter));
  app.use((req, res, next) => send(notFound(req))(req, res, next));
  app.use(lastResort);
  return app;
}
