import { type JWTPayload, jwtVerify } from "jose";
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
import { verifyHookCall } from "./hook.js";
import { KeySet, type WantedKey } from "./key-set.js";
import { accept, VerificationError } from "./verification-error.js";

const LEEWAY_SECONDS = 5;

type TokenKind = Required<Omit<WantedKey, "kid">>;
const ACCESS_TOKEN: TokenKind = { type: "rsa", algorithms: ["RS256"] };
const CHALLENGE_TOKEN: TokenKind = { type: "ed25519", algorithms: ["EdDSA", "Ed25519"] };

/**
 * Each check rejects with a `VerificationError`, or with a `TypeError` for an argument of the wrong shape. None knows
 * whether a session was revoked.
 */
export interface Verifier<Middleware = Guard> {
  /** Checks the signature, the issuer and the time, and that the token has `scope` if one is given. */
  verifyAccessToken(token: string, options?: Demand): Promise<AccessTokenClaims>;
  /** Checks the signature and the time, so that the backend can trust the user, the challenge and the step. */
  verifyChallengeToken(token: string): Promise<ChallengeTokenClaims>;
  /** Checks the signature over the body's exact bytes, and returns the body parsed. */
  verifyHook(
    rawBody: string | Uint8Array | ArrayBuffer,
    headers: Headers | Record<string, string | string[] | undefined>,
  ): Promise<HookRequest>;
  /** Express middleware. It answers 401 or 403, or puts the bearer's claims in `res.locals.accessToken`. */
  requireScope(scope: string): Middleware;
  requireScope(scope: string, options?: Pick<Demand, "once">): Middleware;
}

export interface VerifierOptions {
  /** The URL of the stub or of the real service. */
  baseUrl: string;
  /** The `iss` of access tokens, or each that is accepted. Default: the host of `baseUrl`. */
  issuer?: string | readonly string[];
  /** Unix milliseconds. A test that moves the stub's clock passes `stub.now`. */
  now?: () => number;
  /** Fetches the key sets. */
  fetch?: typeof fetch;
}

function checkedIssuers(issuer: string | readonly string[]): string[] {
  const issuers = [issuer].flat();
  if (issuers.length === 0) throw new TypeError("issuer must not be an empty list.");
  for (const each of issuers) checkText("issuer", each);
  return issuers;
}

async function signedClaims(token: string, keys: KeySet, kind: TokenKind, time: number): Promise<JWTPayload> {
  const { payload } = await jwtVerify(token, ({ kid }) => keys.find({ ...kind, kid }), {
    algorithms: kind.algorithms,
    currentDate: new Date(time),
    clockTolerance: LEEWAY_SECONDS,
  });
  return payload;
}

/**
 * Checks, on the app's backend, what the service has signed.
 *
 * @example
 * const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020" });
 * app.post("/transfers", verifier.requireScope("transfer:write"), makeTransfer);
 */
export function createVerifier(options: VerifierOptions): Verifier {
  checkMembers("createVerifier's options", options, ["baseUrl", "issuer", "now", "fetch"], ["issuer", ...CHECKS]);
  const base = plainBaseUrl("baseUrl", options.baseUrl);
  const issuers = checkedIssuers(options.issuer === undefined ? new URL(base).host : options.issuer);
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
      if (!issuers.some((issuer) => issuer === payload.iss)) {
        throw new Error(`its iss is ${quote(payload.iss)}, not ${issuers.map(quote).join(" or ")}`);
      }
      const claims = accessTokenClaims(payload);
      await meetDemand(claims, demand, time);
      return claims;
    });
  }

  return {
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

    async verifyHook(rawBody, headers, ...rest: unknown[]) {
      checkNoMore("verifyHook", rest);
      return verifyHookCall(serviceKeys, rawBody, headers);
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
