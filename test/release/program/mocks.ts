// Users' own implementations of the released types. Each has every member that 0.3 had, and no other.
import type { IncomingMessage, ServerResponse } from "node:http";
import express, { type Request, type RequestHandler } from "express";
import type * as client from "stepup-kit/client";
import type * as server from "stepup-kit/server";
import type * as testing from "stepup-kit/testing";
import type { ErrorCode, ErrorCodeOf } from "./0.3/errors.js";
import type { OperationId } from "./0.3/operations.js";
import type { Never, Same, True } from "./holds.js";

declare const unused: (...args: unknown[]) => never;
declare const claims: server.AccessTokenClaims;
type Mocks<Name extends string> = Record<Name, typeof unused>;

export const verifier: server.Verifier = {
  verifyRequest: async (request, options) => (request.url && options?.once ? claims : unused()),
  verifyAccessToken: async (token, options) => (token.length > 0 && options?.scope ? claims : unused()),
  verifyChallengeToken: (token) => unused(token.trim()),
  verifyHook: unused,
  requireScope: () => (req, res, next) => {
    res.locals.accessToken = { sub: req.get("x-user"), ip: (req satisfies Request).ip };
    if (req.query.skip) next("route");
    else res.status(401).json({});
  },
};
export const created: typeof server.createVerifier = () => verifier;

let guard = verifier.requireScope("pay");
guard = (req, res, next) => {
  res.locals.accessToken = { sub: req.get("x-user") };
  next();
};
guard = (_req, _res, next) => next();
declare const handler: RequestHandler;
guard = handler;
express().post("/:id", guard, (req, res) => void res.send(req.params.id));
export const plain = (req: IncomingMessage, res: ServerResponse) => guard(req, res, () => res.end());

export const signer: server.VerificationSigner = {
  jwks: { keys: [] },
  serveJwks: () => {},
  sign: async ({ userId, challengeId, key }, options) => `${userId}${challengeId}${key}${options?.claims}`,
};
export const once: server.GrantStore = { spend: (id, seconds) => id.length < seconds };
export const running: server.RunningServer = { url: "", close: async () => {} };
export const started: typeof server.startServer = async () => running;

declare const control: Mocks<
  | `get${"Health" | "Clock"}`
  | `create${"User" | "Session" | "Proof"}`
  | `${"set" | "remove" | "restore"}StepUp`
  | `list${"Challenges" | "Otps" | "Failures"}`
  | `expire${"Challenge" | "AccessToken" | "Grant" | "Session"}`
  | "reset"
  | "passStep"
  | "mintVerificationToken"
  | "changeClock"
  | "clearFailures"
  | "readJournal"
>;
declare const plans: Record<OperationId, testing.FailurePlan[]>;
export const handle: testing.StubHandle = {
  ...control,
  url: "",
  signIn: unused,
  reach: unused,
  planFailure: async (plan) => void plans[plan.operation].push(plan),
};
export const stub: testing.TestStub = {
  ...handle,
  certificate: undefined,
  fetch,
  trust: () => {},
  now: () => 0,
  stop: async () => {},
  [Symbol.asyncDispose]: async () => {},
};
// What `vi.mocked(startStub).mockResolvedValue(stub)` asks for.
export const connected: ReturnType<typeof testing.connectStub> = handle;
export const resolved: Awaited<ReturnType<typeof testing.startStub>> = stub;
export const connect: typeof testing.connectStub = (url, options) => ({ ...handle, url: url + options?.controlToken });
export const start: typeof testing.startStub = async (options) => ({ ...stub, url: `${options?.port}` });

export const authenticator: client.Authenticator = { create: unused, get: unused };
export const grant: client.Grant = { scope: "", accessToken: "", expiresAt: 0 };
export const login: client.OtpSignIn = { checkOtp: async (code) => unused(code.trim()), resendOtp: async () => {} };
declare const operations: Mocks<OperationId>;
export const api: client.ApiClient = operations;

// A table or an exhaustive switch has a row for each value, so these unions can gain none.
export type Closed = [
  True<Same<client.OperationId, OperationId>>,
  True<Same<client.ErrorCode, ErrorCode>>,
  Never<{ [Id in OperationId]: Exclude<client.ErrorCodeOf<Id>, ErrorCodeOf<Id>> }[OperationId]>,
  True<Same<server.VerificationError["code"], "unauthorized" | "insufficient_scope" | "internal">>,
];
