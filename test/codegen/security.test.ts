import express from "express";
import { expect, test } from "vitest";
import { answer, done, failure, load, object, serve, specOf, string, takes } from "./support.js";

const guarded = (operationId, security?) => ({
  operationId,
  security,
  ...takes(object({ text: string }, ["text"])),
  responses: { ...done, 401: answer({ oneOf: [failure("bad_token"), failure("bad_proof")] }) },
});
const securitySchemes = {
  token: { type: "http", scheme: "Bearer" },
  basic: { type: "http", scheme: "basic" },
  proof: { type: "apiKey", in: "header", name: "X-Proof" },
  header: { type: "apiKey", in: "header", name: "X-Key" },
  cookie: { type: "apiKey", in: "cookie", name: "key" },
  query: { type: "apiKey", in: "query", name: "key" },
  oauth: { type: "oauth2", flows: { clientCredentials: { tokenUrl: "/token", scopes: { read: "", write: "" } } } },
};
const api = await load(
  specOf(
    {
      "post /both": guarded("both"),
      "post /open": guarded("open", []),
      "post /either": guarded("either", [
        { header: [], proof: [] },
        { cookie: [], proof: [] },
      ]),
      "post /shared": guarded("shared", [
        { proof: [], header: [] },
        { proof: [], query: [] },
      ]),
      "post /optional": guarded("optional", [{}, { proof: [] }]),
      "post /scoped": guarded("scoped", [{ oauth: ["read", "write"] }, { basic: [] }]),
    },
    { securitySchemes },
    { security: [{ token: [], proof: [] }] },
  ),
);

async function start(options = {}, app?) {
  const calls = [];
  const authenticator =
    (name) =>
    async (credential, { scopes }) => {
      calls.push([name, credential, ...scopes].join(" "));
      if (credential === "bug") throw Object.assign(new Error("bug"), { status: 401 });
      if (credential !== "bad") return `${name}:${credential}`;
      return { refused: name === "proof" ? "bad_proof" : "bad_token", reason: "", headers: { "X-Nonce": "n" } };
    };
  const security = Object.fromEntries(Object.keys(securitySchemes).map((name) => [name, authenticator(name)]));
  const server = await serve(api, { security, ...options }, app);
  const verdict = async (path, headers, body: unknown = { text: "" }) => {
    const sent = await server.post(path, body, headers);
    return sent.status === 204
      ? server.seen.at(-1).credentials
      : (sent.body.code ?? sent.body.scheme ?? sent.body.kind);
  };
  return { ...server, calls, verdict };
}

const token = { authorization: "Bearer t" };

test("the tables list each operation's alternatives, the spec's default included", () => {
  expect(api.operations.both).toEqual({ method: "POST", path: "/both", security: [["token", "proof"]] });
  expect(api.operations.open.security).toEqual([]);
  expect(api.securitySchemes.proof).toEqual(securitySchemes.proof);
});

test("a handler gets what each authenticator made of its credential", async () => {
  const { verdict, calls } = await start();
  expect(await verdict("/both", { authorization: "bEARER t", "x-proof": "p" })).toEqual({
    token: "token:t",
    proof: "proof:p",
  });
  expect(await verdict("/either", { cookie: "a=b; key=c%20d", "x-proof": "p" })).toMatchObject({
    cookie: "cookie:c d",
  });
  expect(await verdict("/shared?key=a%26b", { "x-proof": "p" })).toMatchObject({ query: "query:a&b" });
  expect(await verdict("/scoped", { authorization: "Basic YTpi" })).toEqual({ basic: "basic:YTpi" });
  expect(await verdict("/open", token)).toEqual({});
  await verdict("/scoped", token);
  expect(calls.at(-1)).toBe("oauth t read write");
});

test.each(["Basic bearer", "Bearer", "Bearert", "xBearer t"])("%j is no bearer token", async (authorization) => {
  const { verdict, calls } = await start();
  expect([await verdict("/both", { authorization, "x-proof": "p" }), calls]).toEqual(["token", []]);
});

test("credentials come in their order, then the body, then those checked last", async () => {
  const plain = await start();
  expect(await plain.verdict("/both", { authorization: "Bearer bad" }, "{")).toBe("bad_token");
  expect(await plain.verdict("/both", token, "{")).toBe("proof");

  const { verdict, calls } = await start({ checkedLast: ["proof"], bodyLimit: 20 });
  for (const body of ["{", "x".repeat(21), {}]) expect(await verdict("/both", {}, body)).toBe("token");
  expect(await verdict("/both", token, "{")).toBe("unreadable_body");
  expect(await verdict("/both", { ...token, "x-proof": "bad" }, {})).toBe("invalid_request");
  expect(calls).not.toContain("proof bad");
  expect(await verdict("/both", token)).toBe("proof");
  expect(await verdict("/both", { ...token, "x-proof": "bad" })).toBe("bad_proof");
});

test("of failing alternatives, the one that got furthest is reported", async () => {
  for (const checkedLast of [[], ["proof"]]) {
    const { verdict } = await start({ checkedLast });
    expect(await verdict("/either", {})).toBe("header");
    expect(await verdict("/either", { "x-key": "k" })).toBe("proof");
    expect(await verdict("/either", { cookie: "key=k" })).toBe("proof");
    expect(await verdict("/either", { cookie: "key=bad" })).toBe("bad_token");
    expect(await verdict("/either", { "x-key": "bad", cookie: "key=k", "x-proof": "p" })).toHaveProperty("cookie");
  }
});

test("an authenticator that two alternatives share runs once", async () => {
  const { verdict, calls } = await start();
  await verdict("/shared?key=k", { "x-proof": "p" });
  expect(calls).toEqual(["proof p", "query k"]);
});

test("an optional credential may be absent, but not wrong", async () => {
  const { verdict } = await start();
  expect(await verdict("/optional", {})).toEqual({});
  expect(await verdict("/optional", {}, {})).toBe("invalid_request");
  expect(await verdict("/optional", { "x-proof": "p" })).toEqual({ proof: "proof:p" });
  expect(await verdict("/optional", { "x-proof": "bad" })).toBe("bad_proof");
});

test("a refusal keeps its code and headers, and a bug is a 500", async () => {
  const { post, faults } = await start();
  const refused = await post("/both", {}, { ...token, "x-proof": "bad" });
  expect([refused.status, refused.body.code, refused.headers.get("x-nonce")]).toEqual([401, "bad_proof", "n"]);
  expect((await post("/both", {}, { authorization: "Bearer bug" })).status).toBe(500);
  expect(faults).toMatchObject([{ kind: "exception", cause: { message: "bug" } }]);
});

test("cookies that the app has parsed are used as they are", async () => {
  const app = express().use((req, _, next) => {
    req.cookies = { key: "ours" };
    next();
  });
  const { verdict } = await start({}, app);
  expect(await verdict("/either", { cookie: "key=theirs", "x-proof": "p" })).toMatchObject({ cookie: "cookie:ours" });
});
