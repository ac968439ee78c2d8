import { errors } from "../../generated/errors.js";
import type { AccessTokenClaims } from "./claims.js";
import { VerificationError } from "./verification-error.js";

const FAILED = "The guard failed";

/** As much of a response of Express or `node:http` as the helpers use, so that neither's types are needed. */
export interface Reply {
  headersSent?: boolean;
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

interface ExpressReply {
  status(status: number): { json(body: object): unknown };
  /** A test's mock may lack it. */
  setHeader?(name: string, value: string): unknown;
}

function isExpress(res: object): res is ExpressReply {
  return "status" in res && typeof res.status === "function";
}

function sendRefusal(res: Reply, { code, status, message, headers }: VerificationError): void {
  const body = { code, type: errors[code].type, message };
  if (isExpress(res)) {
    for (const [name, value] of Object.entries(headers)) res.setHeader?.(name, value);
    // The app may have wrapped `json`, to log or reshape its answers.
    res.status(status).json(body);
  } else sendJson(res, status, body, headers);
}

export function createGuard(verify: (token: string | undefined) => Promise<AccessTokenClaims>): Guard {
  return (req, res, next) => {
    const token = /^Bearer +(.+)$/i.exec(req.headers.authorization ?? "")?.[1];
    const check = async (): Promise<boolean> => {
      try {
        const accessToken = await verify(token);
        Object.assign(res, { locals: Object.assign(Object("locals" in res ? res.locals : {}), { accessToken }) });
        return true;
      } catch (error) {
        if (!(error instanceof VerificationError) || error.code === "internal") throw error;
        sendRefusal(res, error);
        return false;
      }
    };
    const fail = (cause: unknown): void => {
      // Express takes `next(undefined)` or `next("route")` for a pass, so only an error goes that way.
      if (isExpress(res) || next.length > 0) next(cause instanceof Error ? cause : new Error(FAILED, { cause }));
      // In `guard(req, res, () => act())`, the error would not be seen.
      else if (!res.headersSent) sendRefusal(res, new VerificationError("internal", FAILED));
    };
    check().then((admitted) => admitted && next(), fail);
  };
}
