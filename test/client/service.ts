// A small service that shares no code with the stub. It agrees to everything, until a test says what to answer.
import type { IncomingHttpHeaders } from "node:http";
import { text } from "node:stream/consumers";
import { decodeJwt, type JWTPayload, UnsecuredJWT } from "jose";
import { type ClientOptions, createClient } from "stepup-kit/client";
import { serve } from "../support/net.js";

export interface Received {
  path: string;
  query: string;
  headers: IncomingHttpHeaders;
  body: Record<string, unknown>;
  proof: JWTPayload;
}

export interface Reply {
  status?: number;
  body?: unknown;
  headers?: Record<string, string>;
}
type Script = Reply | ((usual: Reply, call: Received) => Reply | Promise<Reply>);

export const LOGIN = { identifier: "ada", password: "secret" };
export const BY_CODE = { identifier: { type: "email_address", value: "ada@example.com" } } as const;
export const jwt = (claims: JWTPayload) => new UnsecuredJWT(claims).encode();
export const challengeAt = (current_step: string) =>
  jwt({ challenge_id: "c", scope_requested: "pay", current_step, jti: `jti-${current_step}` });
export const refusal = (status: number, code: string, headers = {}): Reply => ({ status, body: { code }, headers });
export const thrown = (call: Promise<unknown>) => call.then(() => "nothing was thrown").catch((error) => error);

/** Resolves with whatever it is asked for, so that a ceremony needs no key. */
export const yesMan = { create: async () => ({ id: "made" }), get: async () => ({ id: "shown" }) } as never;

export async function startService() {
  const calls: Received[] = [];
  const scripts = new Map<string, Script[]>();
  let issued = 0;
  let user = "ada";

  function tokens(scope = ""): Reply {
    const exp = Math.floor(service.now() / 1000) + service.lifetime;
    issued += 1;
    return {
      body: { access_token: jwt({ sub: user, sid: `of-${user}`, scope, exp, n: issued }), expires_at: exp },
      headers: service.cookiesOnly ? {} : { "X-Refresh-Token": `refresh-${issued}` },
    };
  }
  const public_key = { challenge: "abc" };
  const usual: Record<string, (body: Received["body"]) => Reply> = {
    "/login/email/password": ({ identifier }) => ({ body: { challenge_token: identifier } }),
    "/login/passkey/begin": () => ({ body: { public_key, login_token: "login" } }),
    "/login/passkey/finish": () => ({ body: { challenge_token: "ada" } }),
    "/login/finalize": ({ challenge_token }) => {
      user = String(challenge_token);
      return tokens();
    },
    "/refresh": ({ step_up_token }) => tokens(step_up_token ? "pay" : ""),
    "/stepup/request": () => ({ body: { status: "review", challenge_token: challengeAt("kyc") } }),
    "/stepup/continue": () => ({ body: { challenge_token: challengeAt("completed") } }),
    "/otp": () => ({
      status: 204,
      headers: service.cookiesOnly ? {} : { "X-Verification-Token": `ticket-${++issued}` },
    }),
    "/otp/check": ({ challenge_token }) => ({
      body: { challenge_token: challenge_token ? challengeAt("next") : "ada" },
    }),
    "/me/passkeys/register/begin": () => ({ body: { public_key, registration_token: "registration" } }),
    "/me/passkeys/register/finish": () => ({ body: { credential: { credential_id: "made" } } }),
  };

  const url = await serve(async (req, res) => {
    const { pathname, search } = new URL(req.url ?? "", "http://localhost");
    const path = pathname.replace("/v1/session", "");
    const body = JSON.parse((await text(req)) || "{}");
    const proof = req.headers.dpop?.includes(".") ? decodeJwt(String(req.headers.dpop)) : {};
    const call = { path, query: search, headers: req.headers, body, proof };
    calls.push(call);
    const script = scripts.get(path)?.shift() ?? ((reply) => reply);
    const reply = typeof script === "function" ? await script(usual[path]?.(body) ?? { status: 204 }, call) : script;
    const date = new Date(service.now()).toUTCString();
    res.writeHead(reply.status ?? 200, { "Content-Type": "application/json", Date: date, ...reply.headers });
    res.end(typeof reply.body === "string" ? reply.body : JSON.stringify(reply.body));
  });

  const service = {
    url,
    calls,
    /** Milliseconds that pass for the service, and for clients that take its `now`. */
    elapsed: 0,
    now: () => Date.now() + service.elapsed,
    /** Of an access token, in seconds. */
    lifetime: 600,
    cookiesOnly: false,
    paths: () => calls.map(({ path }) => path),
    last: (path: string) => calls.findLast((call) => call.path === path) as Received,

    /** The answers to the next calls of this path, one each. */
    next(path: string, ...replies: Script[]) {
      scripts.set(path, [...(scripts.get(path) ?? []), ...replies]);
    },

    /** Resolves when the next call of this path has come, with a function that answers it. */
    hold(path: string) {
      return new Promise<(reply?: Reply) => void>((arrived) =>
        service.next(path, (usual) => new Promise((answer) => arrived((reply = usual) => answer(reply)))),
      );
    },

    client: (options: Partial<ClientOptions> = {}) =>
      createClient({ baseUrl: url, now: service.now, authenticator: yesMan, ...options }),
  };
  return service;
}

/** A signed-in client and a challenge of its, with the calls so far forgotten. */
export async function signedIn(options: Partial<ClientOptions> = {}, { cookiesOnly = false } = {}) {
  const service = Object.assign(await startService(), { cookiesOnly });
  const client = service.client(options);
  await client.signIn(LOGIN);
  service.calls.length = 0;
  const challenge = client.resumeChallenge(challengeAt("kyc"), { passkeyOptions: { challenge: "abc" } });
  return { service, client, challenge };
}
export type Scene = Awaited<ReturnType<typeof signedIn>>;
