import { errors } from "../../generated/errors.js";
import type { AccessTokenClaims } from "./claims.js";
import { VerificationError } from "./verification-error.js";

/** As much of a response of Express or `node:http` as the helpers use, so that neither's types are needed. */
export interface Reply {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
}

/** Middleware, for Express and whatever else has its signature. */
export type Guard = (
  req: { headers: { authorization?: string | undefined } },
  res: Reply,
  next: (error?: unknown) => void,
) => void;

export function sendJson(res: Reply, status: number, body: object, headers?: Record<string, string>): void {
  res.writeHead(status, { "Content-Type": "application/json", ...headers });
  res.end(JSON.stringify(body));
}

export function createGuard(verify: (token: string | undefined) => Promise<AccessTokenClaims>): Guard {
  return (req, res, next) => {
    const token = /^Bearer +(.+)$/i.exec(req.headers.authorization ?? "")?.[1];
    const admit = (accessToken: AccessTokenClaims): void => {
      Object.assign(res, { locals: Object.assign(Object("locals" in res ? res.locals : {}), { accessToken }) });
      next();
    };
    const refuse = (error: unknown): void => {
      if (!(error instanceof VerificationError) || error.code === "internal") throw error;
      const { code, status, message, headers } = error;
      sendJson(res, status, { code, type: errors[code].type, message }, headers);
    };
    // Express takes `next(undefined)` or `next("route")` for a pass, so only an error goes that way.
    verify(token)
      .then(admit, refuse)
      .catch((cause) => next(cause instanceof Error ? cause : new Error("The guard failed", { cause })));
  };
}
