import express from "express";
import { createVerifier } from "stepup-kit/server";
import { describe, expect, it, vi } from "vitest";
import { serve } from "../support/net.js";
import { direct, openWorld } from "../support/world.js";
import { accessToken, NOW, openService, verdict } from "./service.js";

async function guarded(...guards: express.RequestHandler[]) {
  const app = express()
    .use((_req, res, next) => {
      res.locals.earlier = "kept";
      next();
    })
    .use(...guards, (_req, res) => res.json({ code: `${res.locals.accessToken.sub} ${res.locals.earlier}` }))
    .use((error, _req, res, _next) => res.status(error.status ?? 500).json({ code: `handler: ${error.message}` }));
  const url = await serve(app);
  return async (authorization?: string) => {
    const response = await fetch(url, { headers: authorization === undefined ? {} : { authorization } });
    const { code } = await response.json();
    return [response.status, code, response.headers.get("WWW-Authenticate") ?? []].flat().join(" ");
  };
}

function memoryStore() {
  const spent = new Set();
  return { spend: vi.fn(async (id: string) => !spent.has(id) && Boolean(spent.add(id))) };
}

it("answers as RFC 6750 says", async () => {
  const call = await guarded((await openService()).requireScope("pay"));
  expect(await call(`Bearer ${accessToken()}`)).toBe("200 usr_1 kept");
  expect(await call(`bearer  ${accessToken()}`)).toBe("200 usr_1 kept");
  for (const none of [undefined, "Bearer", accessToken(), `Basic ${accessToken()}`, `NotBearer ${accessToken()}`]) {
    expect(await call(none)).toBe('401 unauthorized Bearer realm="api"');
  }
  for (const token of ["x", `${accessToken()} x`, accessToken({ exp: 1 })]) {
    expect(await call(`Bearer ${token}`)).toBe('401 unauthorized Bearer error="invalid_token"');
  }
  expect(await call(`Bearer ${accessToken({ scope: "" })}`)).toBe(
    '403 insufficient_scope Bearer error="insufficient_scope", scope="pay"',
  );
});

it("hands an outage, and whatever a clock throws, to the error handler", async () => {
  const { service, requireScope } = await openService();
  service.answer = (_req, res) => res.writeHead(502).end();
  expect(await (await guarded(requireScope("pay")))(`Bearer ${accessToken()}`)).toMatch(/^500 handler: The key set/);
  for (const thrown of [undefined, "route"]) {
    const now = () => {
      throw thrown;
    };
    const call = await guarded((await openService({ now })).requireScope("pay"));
    expect(await call(`Bearer ${accessToken()}`)).toBe("500 handler: The guard failed");
  }
});

it("guards a server of node:http too", async () => {
  const guard = (await openService()).requireScope("pay");
  const url = await serve((req, res) => guard(req, res, () => res.end(res.locals.accessToken.sub)));
  expect(await (await fetch(url, { headers: { authorization: `Bearer ${accessToken()}` } })).text()).toBe("usr_1");
  const refused = await fetch(url);
  expect(refused.headers.get("Content-Type")).toBe("application/json");
  expect(await refused.json()).toEqual({ code: "unauthorized", type: "unauthorized", message: expect.any(String) });
});

it("answers a failure itself where next could not tell it from a pass", async () => {
  const { service, requireScope } = await openService();
  service.answer = (_req, res) => res.writeHead(502).end();
  const guard = requireScope("pay");
  const answerOf = async (listener) => {
    const response = await fetch(await serve(listener), { headers: { authorization: `Bearer ${accessToken()}` } });
    return `${response.status} ${await response.text()}`;
  };
  expect(await answerOf((req, res) => guard(req, res, () => res.end("paid")))).toMatch(/^500 {"code":"internal"/);
  expect(await answerOf((req, res) => guard(req, res, (error) => res.end(error.code)))).toBe("200 internal");
});

it("needs no more of a mock response than status, json and locals", async () => {
  const { service, requireScope } = await openService();
  const outcome = (authorization?: string) =>
    new Promise((resolve) => {
      const res = { locals: {}, status: (status) => ({ json: ({ code }) => resolve(`${status} ${code}`) }) };
      requireScope("pay")({ headers: { authorization } }, res, (...args) => resolve(args[0]?.code ?? res.locals));
    });
  expect(await outcome()).toBe("401 unauthorized");
  expect(await outcome(`Bearer ${accessToken()}`)).toMatchObject({ accessToken: { sub: "usr_1" } });
  service.answer = (_req, res) => res.writeHead(502).end();
  expect(await outcome(`Bearer ${accessToken({}, { kid: "new" })}`)).toBe("internal");
});

describe("once", () => {
  it("lets one of many simultaneous calls through, and remembers it for longer than the token lasts", async () => {
    const once = memoryStore();
    const call = await guarded((await openService()).requireScope("pay", { once }));
    const bearer = `Bearer ${accessToken({ jti: "j1", exp: NOW + 29.5 })}`;
    const answers = await Promise.all(Array.from({ length: 10 }, () => call(bearer)));
    expect(answers.map((answer) => answer.slice(0, 3)).sort()).toEqual(["200", ...Array(9).fill("403")]);
    expect(once.spend).toHaveBeenCalledWith("v1 pay j1", 90);
    expect(await call(`Bearer ${accessToken()}`)).toMatch(/^200/);
  });

  it("counts each scope of a token apart, and spends nothing on a refusal", async () => {
    const once = memoryStore();
    const { verifyAccessToken } = await openService();
    const verify = (claims: object, scope = "pay") => verdict(verifyAccessToken(accessToken(claims), { scope, once }));
    expect(await verify({ scope: "" })).toMatch(/^403 .*lacks/);
    expect(await verify({ iss: "other" })).toMatch(/^401 /);
    expect(await verify({ jti: undefined })).toMatch(/^401 .*no usable jti/);
    expect(once.spend).not.toHaveBeenCalled();
    const both = { jti: "j1", scope: "pay close" };
    expect([await verify(both), await verify(both, "close")]).toEqual(["ok", "ok"]);
    expect(await verify(both)).toBe("403 The access token has already used the scope pay");
  });

  it.each([
    ["fails", () => Promise.reject(new Error("down")), /down/],
    ["answers with itself", () => new Set(), /must be true or false, not \[object Set\]/],
    ["answers nothing", async () => {}, /must be true or false, not undefined/],
  ])("a store that %s lets nothing through", async (_, spend, message) => {
    const call = await guarded((await openService()).requireScope("pay", { once: { spend } }));
    const answer = await call(`Bearer ${accessToken()}`);
    expect(answer).toMatch(/^500 handler: The grant store failed/);
    expect(answer).toMatch(message);
  });

  it.each([
    ["single-use", 1],
    ["session-bound", 3],
    ["profile-bound", 3],
  ])("a %s grant allows %i of 3 actions, with a refresh after each", async (grant_mode, allowed) => {
    const { stub, ada } = await openWorld({ scopes: [direct("pay", [], { grant_mode })] });
    const call = await guarded(createVerifier({ baseUrl: stub.url }).requireScope("pay", { once: memoryStore() }));
    await ada.refresh(await ada.challenge("pay"));
    const answers = [];
    for (let action = 0; action < 3; action++) {
      answers.push(await call(ada.bearer.Authorization), await call(ada.bearer.Authorization));
      await ada.refresh();
    }
    expect(answers.filter((answer) => answer.startsWith("200"))).toHaveLength(allowed);
  });
});
