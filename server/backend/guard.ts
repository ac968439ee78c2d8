// The adapter for servers that answer through a response object: Express, Fastify and node:http.
import type { AccessTokenClaims } from "./claims.js";
import { bodyOf, concealed, VerificationError } from "./verification-error.js";
import { bearerOf, isRequest } from "./web-request.js";

const FAILED = "The guard failed";
const NO_GUARD =
  "requireScope is middleware for Express and node:http, or Fastify's preHandler or onRequest hook, unwrapped. " +
  "Elsewhere, use verifier.verifyRequest(request, { scope }), or verifyAccessToken if there is no web Request.";

interface NodeReply {
  headersSent?: boolean;
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
}

interface FastifyReply {
  sent?: boolean;
  code(status: number): unknown;
  header(name: string, value: string): unknown;
  send(body?: unknown): unknown;
}

interface ExpressReply {
  status(status: number): { json(body: object): unknown };
  /** A test's mock may lack it. */
  setHeader?(name: string, value: string): unknown;
}

/** As much of a response as the helpers use, so that no framework's types are needed. */
export type Reply = NodeReply | FastifyReply;

// biome-ignore lint/suspicious/noExplicitAny: only so can Fastify take a guard whose stand-in is written for Express.
export type Loose = any;

/** Middleware for Express, a hook for Fastify, and whatever else has their signature. */
export type Guard = (
  req: { headers: { authorization?: string | undefined } },
  res: Loose,
  next: (error?: Loose) => void,
) => void;

const has = (value: unknown, ...methods: string[]): boolean =>
  methods.every((name) => typeof Object(value)[name] === "function");
const isNode = (res: unknown): res is NodeReply => has(res, "writeHead", "end");
const isFastify = (res: unknown): res is FastifyReply => has(res, "code", "header", "send") && !isNode(res);
const isExpress = (res: unknown): res is ExpressReply => has(res, "status") && !isFastify(res);

/** Says whether `res` was something that it can answer with. */
export function sendJson(res: unknown, status: number, body: object, headers: Record<string, string> = {}): boolean {
  if (isNode(res)) {
    res.writeHead(status, { "Content-Type": "application/json", ...headers });
    res.end(JSON.stringify(body));
  } else if (isFastify(res)) {
    for (const [name, value] of Object.entries(headers)) res.header(name, value);
    res.code(status);
    res.send(body);
  } else return false;
  return true;
}

function sendRefusal(res: unknown, error: VerificationError): void {
  const { status, headers } = error;
  if (isExpress(res)) {
    for (const [name, value] of Object.entries(headers)) res.setHeader?.(name, value);
    // The app may have wrapped `json`, to log or reshape its answers.
    res.status(status).json(bodyOf(error));
  } else if (!sendJson(res, status, bodyOf(error), headers)) throw new TypeError(NO_GUARD);
}

export function createGuard(verify: (token: string | undefined) => Promise<AccessTokenClaims>): Guard {
  return (req, res: Reply, next) => {
    // Fastify's onResponse has the right signature, but comes after the handler.
    const isTooLate = isFastify(res) && res.sent;
    // Thrown at once: a framework that gives no `next` takes a return for a pass.
    if (typeof next !== "function" || !req?.headers || isRequest(req) || isTooLate) throw new TypeError(NO_GUARD);
    const token = bearerOf(req.headers.authorization);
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
      // Fastify would send the error's message to the caller.
      if (isFastify(res) && next.length > 0) next(concealed(cause));
      // Express takes `next(undefined)` or `next("route")` for a pass, so only an error goes that way.
      else if (isExpress(res) || next.length > 0) next(cause instanceof Error ? cause : new Error(FAILED, { cause }));
      // In `guard(req, res, () => act())`, the error would not be seen.
      else if (!(isNode(res) && res.headersSent)) sendRefusal(res, concealed(cause));
    };
    check().then((admitted) => admitted && next(), fail);
  };
}
