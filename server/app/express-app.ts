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
  app.use(crossOrigin(stub, send), readCookies(stub.config.app_id), apiRouter(stub, reporter));
  app.use((req, res, next) => send(notFound(req))(req, res, next));
  app.use(lastResort);
  return app;
}
