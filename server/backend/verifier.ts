import type { IncomingHttpHeaders } from "node:http";
import type { RequestHandler } from "express";
import { type CryptoKey, createRemoteJWKSet, customFetch, errors as joseErrors, jwtVerify } from "jose";
import { z } from "zod";
import { errors } from "../../generated/errors.js";
import { operations } from "../../generated/operations.js";
import { messageOf, quote } from "../lib/text.js";
import {
  type HookRequest,
  KEY_ID_HEADER,
  SALT_BYTES,
  SIGNATURE_HEADER,
  SIGNATURE_PREFIX,
} from "../rules/hook-format.js";
import { VerificationError } from "./verification-error.js";

const LEEWAY_SECONDS = 5;

const accessTokenClaims = z.looseObject({
  sub: z.string(),
  sid: z.string(),
  exp: z.number(),
  scope: z.string().default(""),
});
export type AccessTokenClaims = z.output<typeof accessTokenClaims>;

const challengeTokenClaims = z.looseObject({
  sub: z.string(),
  sid: z.string(),
  exp: z.number(),
  challenge_id: z.string(),
  current_step: z.string(),
  scope_requested: z.string(),
  metadata: z.record(z.string(), z.string()).optional(),
});
export type ChallengeTokenClaims = z.output<typeof challengeTokenClaims>;

/** Each method rejects with a `VerificationError`. None knows whether a session was revoked or a token was spent. */
export interface Verifier {
  /** Checks the signature, the issuer and the time, and that the token has `scope` if one is given. */
  verifyAccessToken(token: string, options?: { scope?: string }): Promise<AccessTokenClaims>;
  /** Checks the signature and the time, so that the backend can trust the user, the challenge and the step. */
  verifyChallengeToken(token: string): Promise<ChallengeTokenClaims>;
  /** Checks the signature over the body's exact bytes, and returns the body parsed. */
  verifyHook(rawBody: string | Uint8Array, headers: Headers | IncomingHttpHeaders): Promise<HookRequest>;
  /** Express middleware. It answers 401 or 403, or puts the bearer's claims in `res.locals.accessToken`. */
  requireScope(scope: string): RequestHandler;
}

export interface VerifierOptions {
  /** The URL of the stub or of the real service. */
  baseUrl: string;
  /** The `iss` of access tokens. Default: the host of `baseUrl`. */
  issuer?: string;
  /** Unix milliseconds. A test that moves the stub's clock passes `stub.now`. */
  now?: () => number;
  /** Fetches the key sets. */
  fetch?: typeof fetch;
}

type FindKey = (header: { alg?: string; kid?: string }) => Promise<CryptoKey>;

function remoteKeys(url: URL, fetcher: typeof fetch | undefined): FindKey {
  // A restarted stub has new keys, and jose would wait 30 s before it looked for them.
  const keys = createRemoteJWKSet(url, { cooldownDuration: 0, [customFetch]: fetcher });
  return (header) =>
    keys(header).catch((cause) => {
      if (cause instanceof joseErrors.JWKSNoMatchingKey) throw cause;
      throw new VerificationError("internal", `The keys at ${url} could not be fetched: ${messageOf(cause)}`, {
        cause,
      });
    });
}

async function accept<T>(subject: string, verify: () => Promise<T>): Promise<T> {
  try {
    return await verify();
  } catch (cause) {
    if (cause instanceof VerificationError) throw cause;
    const problem =
      cause instanceof z.ZodError ? `it has no usable ${cause.issues[0]?.path.join(".")}` : messageOf(cause);
    throw new VerificationError("unauthorized", `${subject} is not valid: ${problem}`, { cause });
  }
}

async function checkHookSignature(
  findKey: FindKey,
  body: Uint8Array,
  headers: Headers | IncomingHttpHeaders,
): Promise<void> {
  const header = (name: string): string => {
    const value = headers instanceof Headers ? headers.get(name) : headers[name.toLowerCase()];
    if (typeof value !== "string") throw new Error(`it has no ${name} header`);
    return value;
  };
  const signature = header(SIGNATURE_HEADER);
  if (!signature.startsWith(SIGNATURE_PREFIX)) throw new Error(`its signature does not begin with ${SIGNATURE_PREFIX}`);
  const verified = await crypto.subtle.verify(
    { name: "RSA-PSS", saltLength: SALT_BYTES },
    await findKey({ alg: "PS256", kid: header(KEY_ID_HEADER) }),
    Buffer.from(signature.slice(SIGNATURE_PREFIX.length), "base64url"),
    Buffer.from(body),
  );
  if (!verified) throw new Error("its signature does not match the body");
}

/**
 * Checks, on the app's backend, what the service has signed.
 *
 * @example
 * const verifier = createVerifier({ baseUrl: "http://127.0.0.1:4020" });
 * app.post("/transfers", verifier.requireScope("transfer:write"), makeTransfer);
 */
export function createVerifier(options: VerifierOptions): Verifier {
  const { baseUrl, issuer = new URL(baseUrl).host, now = Date.now } = options;
  const keysAt = (path: string): FindKey => remoteKeys(new URL(baseUrl.replace(/\/+$/, "") + path), options.fetch);
  const serviceKeys = keysAt(operations.getJwks.path);
  const challengeKeys = keysAt(operations.getStepUpJwks.path);
  const timing = (): { currentDate: Date; clockTolerance: number } => ({
    currentDate: new Date(now()),
    clockTolerance: LEEWAY_SECONDS,
  });

  const verifyAccessToken: Verifier["verifyAccessToken"] = (token, { scope } = {}) =>
    accept("The access token", async () => {
      const { payload } = await jwtVerify(token, serviceKeys, { algorithms: ["RS256"], ...timing() });
      if (payload.iss !== issuer) throw new Error(`its iss is ${quote(payload.iss)}, not ${quote(issuer)}`);
      const claims = accessTokenClaims.parse(payload);
      if (scope === undefined || claims.scope.split(" ").filter(Boolean).includes(scope)) return claims;
      throw new VerificationError("insufficient_scope", `The access token lacks the scope ${scope}`);
    });

  return {
    verifyAccessToken,

    verifyChallengeToken: (token) =>
      accept("The challenge token", async () => {
        const { payload } = await jwtVerify(token, challengeKeys, { algorithms: ["EdDSA"], ...timing() });
        return challengeTokenClaims.parse(payload);
      }),

    async verifyHook(rawBody, headers) {
      if (typeof rawBody !== "string" && !(rawBody instanceof Uint8Array)) {
        throw new TypeError('verifyHook needs the body unparsed. In Express, use express.raw({ type: "*/*" }).');
      }
      const body = Buffer.from(rawBody);
      return accept("The hook call", async () => {
        await checkHookSignature(serviceKeys, body, headers);
        return JSON.parse(body.toString());
      });
    },

    requireScope: (scope) => (req, res, next) => {
      const token = /^Bearer +(\S+)$/i.exec(req.headers.authorization ?? "")?.[1] ?? "";
      verifyAccessToken(token, { scope }).then(
        (claims) => {
          res.locals.accessToken = claims;
          next();
        },
        (error: VerificationError) => {
          if (error.code === "internal") return next(error);
          res.status(error.status).json({ code: error.code, type: errors[error.code].type, message: error.message });
        },
      );
    },
  };
}
