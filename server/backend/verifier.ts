import { operations } from "../../generated/operations.js";
import {
  checkedClock,
  checkFunction,
  checkMembers,
  checkNoMore,
  checkText,
  plainBaseUrl,
  withoutMapArguments,
} from "../lib/arguments.js";
import { quote } from "../lib/text.js";
import type { HookRequest } from "../rules/hook-format.js";
import {
  type AccessTokenClaims,
  accessTokenClaims,
  type ChallengeTokenClaims,
  challengeTokenClaims,
} from "./claims.js";
import { CHECKS, checkedDemand, type Demand, meetDemand } from "./grant.js";
import { createGuard, type Guard } from "./guard.js";
import { verifyHookCall, verifyHookRequest } from "./hook.js";
import { KeySet } from "./key-set.js";
import { ACCESS_TOKEN, CHALLENGE_TOKEN, signedClaims } from "./signed-claims.js";
import { accept, concealed, Invalid, VerificationError } from "./verification-error.js";
import { bearerOf, checkRequest } from "./web-request.js";

/**
 * Each check rejects with a `VerificationError`, or with a `TypeError` for an argument of the wrong shape. None knows
 * whether a session was revoked.
 */
export interface Verifier<Middleware = Guard> {
  /** Checks the request's bearer token as `verifyAccessToken` does. It leaves the body unread. */
  verifyRequest(request: Request, options?: Demand): Promise<AccessTokenClaims>;
  /** Checks the signature, the issuer and the time, and that the token has `scope` if one is given. */
  verifyAccessToken(token: string, options?: Demand): Promise<AccessTokenClaims>;
  /** Checks the signature and the time, so that the backend can trust the user, the challenge and the step. */
  verifyChallengeToken(token: string): Promise<ChallengeTokenClaims>;
  /** Checks the signature over the body's exact bytes, and returns the body parsed. */
  verifyHook(request: Request): Promise<HookRequest>;
  /** The same, where there is no web `Request`. */
  verifyHook(
    rawBody: string | Uint8Array | ArrayBuffer,
    headers: Headers | Record<string, string | string[] | undefined>,
  ): Promise<HookRequest>;
  /** For Express and Fastify. It answers 401 or 403, or puts the bearer's claims in `res.locals.accessToken`. */
  requireScope(scope: string): Middleware;
  requireScope(scope: string, options?: Pick<Demand, "once">): Middleware;
}

export interface VerifierOptions {
  /** The URL of the stub or of the real service. */
  baseUrl: string;
  /** The `iss` of access tokens, or each that is accepted. Default: the host of `baseUrl`. */
  issuer?: string | readonly string[];
  /** An access token must have this in its `aud`, or one of these. Default: `aud` is not checked. */
  audience?: string | readonly string[];
  /** Unix milliseconds. A test that moves the stub's clock passes `stub.now`. */
  now?: () => number;
  /** Fetches the key sets. */
  fetch?: typeof fetch;
}

function checkedList(name: string, value: string | readonly string[] | undefined): unknown[] {
  const list = [value].flat();
  if (list.length === 0) throw new TypeError(`${name} must not be an empty list.`);
  for (const each of list) checkText(name, each);
  return list;
}

function notAmong(claim: string, found: unknown[], accepted: unknown[]): Invalid {
  const shown = found.map(quote).join(" and ") || "empty";
  return new Invalid(`its ${claim} is ${shown}, not ${accepted.map(quote).join(" or ")}`);
}

/**
 * Checks, on the app's backend, what the service has signed.
 *
 * @example
 * const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020" });
 * app.post("/transfers", verifier.requireScope("transfer:write"), makeTransfer);
 */
export function createVerifier(options: VerifierOptions): Verifier {
  const known = ["baseUrl", "issuer", "audience", "now", "fetch"];
  checkMembers("createVerifier's options", options, known, ["issuer", ...CHECKS]);
  const base = plainBaseUrl("baseUrl", options.baseUrl);
  const issuers = checkedList("issuer", options.issuer === undefined ? new URL(base).host : options.issuer);
  // `audience: undefined` is refused, since that is how an unset variable arrives.
  const audiences = "audience" in options ? checkedList("audience", options.audience) : undefined;
  if (!audiences && "aud" in options) throw new TypeError(`createVerifier's options cannot have "aud". Use audience.`);
  const now = checkedClock(options.now);
  if (options.fetch !== undefined) checkFunction("fetch", options.fetch);
  const keysAt = (path: string): KeySet => new KeySet(base + path, options.fetch);
  const serviceKeys = keysAt(operations.getJwks.path);
  const challengeKeys = keysAt(operations.getStepUpJwks.path);

  async function admit(token: string | undefined, demand: Demand): Promise<AccessTokenClaims> {
    // RFC 6750, section 3.1: a call with no token at all is told of no error.
    if (!token) {
      throw new VerificationError("unauthorized", "There is no access token", {
        wwwAuthenticate: 'Bearer realm="api"',
      });
    }
    const time = now();
    return accept("The access token", async () => {
      const payload = await signedClaims(token, serviceKeys, ACCESS_TOKEN, time);
      if (!issuers.includes(payload.iss)) throw notAmong("iss", [payload.iss], issuers);
      if (audiences) {
        const named = [payload.aud].flat();
        if (!named.some((aud) => audiences.includes(aud))) throw notAmong("aud", named, audiences);
      }
      const claims = accessTokenClaims(payload);
      await meetDemand(claims, demand, time);
      return claims;
    });
  }

  return {
    async verifyRequest(request, demand = {}, ...rest: unknown[]) {
      checkRequest("verifyRequest", request, "use requireScope");
      checkNoMore("verifyRequest", rest);
      checkMembers("verifyRequest's options", demand, ["scope", "once"]);
      return admit(bearerOf(request.headers.get("authorization")), checkedDemand(demand));
    },

    async verifyAccessToken(token, ...rest: (Demand | undefined)[]) {
      const [demand = {}, ...more] = withoutMapArguments(rest);
      checkNoMore("verifyAccessToken", more);
      return admit(token, checkedDemand(demand));
    },

    async verifyChallengeToken(token, ...rest: unknown[]) {
      checkNoMore("verifyChallengeToken", withoutMapArguments(rest));
      const time = now();
      return accept("The challenge token", async () =>
        challengeTokenClaims(await signedClaims(token, challengeKeys, CHALLENGE_TOKEN, time)),
      );
    },

    async verifyHook(call: unknown, headers?: unknown, ...rest: unknown[]) {
      checkNoMore("verifyHook", rest);
      if (headers === undefined) return verifyHookRequest(serviceKeys, call);
      // In this form the error goes to a framework's handler, and Fastify's sends the message to the caller.
      return verifyHookCall(serviceKeys, call, headers).catch((error: unknown) => {
        throw error instanceof VerificationError && error.code === "internal" ? concealed(error) : error;
      });
    },

    requireScope(scope: string, ...rest: (Pick<Demand, "once"> | undefined)[]) {
      const [guardOptions = {}, ...more] = withoutMapArguments(rest);
      checkNoMore("requireScope", more);
      checkMembers("requireScope's options", guardOptions, ["once"]);
      const demand = checkedDemand("once" in guardOptions ? { scope, once: guardOptions.once } : { scope });
      return createGuard((token) => admit(token, demand));
    },
  };
}
