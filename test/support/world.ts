// A stub with a backend beside it, on either store.
import { randomUUID } from "node:crypto";
import type { RequestListener } from "node:http";
import { decodeJwt, exportJWK, generateKeyPair } from "jose";
import type { ConfigInput } from "stepup-kit/server";
import { connectStub, startStub } from "stepup-kit/testing";
import { afterAll, beforeAll, describe, onTestFinished } from "vitest";
import { Actor, ADA, BOB, signRaw } from "./actor.js";
import { checkedFetch } from "./conformance.js";
import { serve } from "./net.js";
import { startRedis } from "./redis.js";
import { describeWith } from "./tools.js";

export async function backendKey(kid: string) {
  const { privateKey, publicKey } = await generateKeyPair("RS256");
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}
type BackendKey = Awaited<ReturnType<typeof backendKey>>;

export const [firstKey, secondKey] = await Promise.all([backendKey("first"), backendKey("second")]);

export function direct(scope: string, keys: string[], more: object = {}) {
  const steps = keys.map((key, index) => ({ order: index + 1, key, expiration_duration: 120 }));
  const decision = {
    status: keys.length > 0 ? "review" : "continue",
    granted_for: 300,
    grant_mode: "single-use",
  } as const;
  return { scope, mode: "direct" as const, direct: { ...decision, steps, ...more } };
}

export function stepUpConfig(backendUrl: string, scopes: object[] = []) {
  return {
    jwks_url: `${backendUrl}/jwks`,
    step_keys: [{ key: "kyc" }, { key: "approval" }, { key: "audit" }],
    allowed_scopes: [
      direct("transfer:write", ["kyc", "approval"]),
      { scope: "hooked", mode: "delegated", delegated: { delegation_hook: `${backendUrl}/hook` } },
      { scope: "prld:email:register", mode: "managed" },
      { scope: "prld:phone:register", mode: "managed" },
      ...scopes,
    ],
  } as NonNullable<ConfigInput["stepup"]>;
}

/** A hook that gives this answer. */
export function json(body: unknown, type = "application/json"): RequestListener {
  return (_req, res) => res.setHeader("Content-Type", type).end(JSON.stringify(body));
}

/** An app's backend, made with jose alone. A test replaces `keys`, `jwks` or `hook` to change what it does. */
export async function startBackend(now: () => number = Date.now) {
  const backend = {
    url: "",
    keys: [firstKey],
    keyFetches: 0,
    jwks: ((_req, res) => res.end(JSON.stringify({ keys: backend.keys.map(({ jwk }) => jwk) }))) as RequestListener,
    hook: json({ status: "block" }),

    /** A verification token for the current step. A claim set to `undefined` is left out. */
    approve(challengeToken: string, claims: object = {}, key: BackendKey = firstKey, header: object = {}) {
      const { sub, challenge_id, current_step } = decodeJwt(challengeToken);
      const iat = Math.floor(now() / 1000);
      const own = {
        sub,
        challenge_id,
        key: current_step,
        status: "completed",
        jti: randomUUID(),
        iat,
        nbf: iat,
        exp: iat + 60,
      };
      return signRaw({ alg: "RS256", kid: key.kid, ...header }, { ...own, ...claims }, key.privateKey);
    },
  };
  backend.url = await serve((req, res) => {
    if (req.url === "/hook") return backend.hook(req, res);
    backend.keyFetches += 1;
    backend.jwks(req, res);
  });
  return backend;
}

export type WorldOptions = ConfigInput & { scopes?: object[] };

/** Everything is stopped when the test ends. Ada is signed in, and the clock is frozen. */
export async function openWorld({ scopes, ...config }: WorldOptions = {}, store?: string) {
  const backend = await startBackend(() => local.now());
  const log: string[] = [];
  const local = await startStub({
    config: { users: [ADA, BOB], stepup: stepUpConfig(backend.url, scopes), ...config },
    store,
    log: (line) => log.push(line),
  });
  onTestFinished(local.stop);
  const stub = { ...connectStub(local.url, { fetch: checkedFetch }), now: local.now };
  await stub.changeClock({ frozen: true });
  const signIn = async (user: { email: string; password: string } = ADA) => (await Actor.create(stub)).signIn(user);
  const ada = config.dpop?.require_nonce ? await Actor.create(stub) : await signIn();

  /** Passes the current step with the backend's token, and returns the next challenge token. */
  const pass = async (token: string, actor = ada): Promise<string> => {
    const answer = await actor.continue(token, await backend.approve(token));
    if (answer.outcome !== "200") throw new Error(`${answer.outcome}: ${answer.reason}`);
    return answer.body.challenge_token;
  };
  const advance = (seconds: number) => stub.changeClock({ advance: seconds });
  return { stub, backend, ada, log, signIn, pass, advance };
}
export type World = Awaited<ReturnType<typeof openWorld>>;

/** Runs one suite twice: in memory, and on a Redis of its own with a new database for each world. */
export function describeOnEachStore(name: string, suite: (open: (options?: WorldOptions) => Promise<World>) => void) {
  describe(`${name} (memory)`, () => suite((options) => openWorld(options)));
  describeWith("Redis", `${name} (Redis)`, (program) => {
    let redis: Awaited<ReturnType<typeof startRedis>>;
    let database = 0;
    beforeAll(async () => {
      redis = await startRedis(program);
    });
    afterAll(() => redis.stop());
    suite((options) => openWorld(options, `${redis.url}/${database++}`));
  });
}
