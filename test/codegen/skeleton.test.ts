import { gzipSync } from "node:zlib";
import express from "express";
import { describe, expect, test, vi } from "vitest";
import { answer, content, done, failure, integer, load, object, ref, serve, specOf, string, takes } from "./support.js";

const api = await load(
  specOf(
    {
      "post /notes": {
        operationId: "create",
        ...takes(
          object({ text: string, tags: { additionalProperties: integer }, size: { ...integer, default: 1 } }, ["text"]),
        ),
        responses: {
          ...done,
          201: {
            ...answer(object({ id: integer }, ["id"])),
            headers: { "X-Left": { required: true, schema: integer } },
          },
          400: answer(failure("bad", "bad_request")),
          409: answer({ oneOf: [ref("Taken"), failure("locked")] }),
          500: answer(failure("internal")),
        },
      },
      "put /notes": { operationId: "touch", requestBody: content(object({ text: string }, ["text"])) },
      "post /ping": { operationId: "ping", responses: { ...done, 418: answer(failure("teapot")) } },
      "get /null": { operationId: "nothing", responses: { 200: answer({ type: ["string", "null"] }) } },
    },
    { schemas: { Taken: failure("taken", "conflict") } },
    {
      servers: [
        { url: "https://{host}.invalid/{version}/", variables: { host: { default: "a" }, version: { default: "v2" } } },
      ],
    },
  ),
);
const note = { text: "hello" };

describe("routes", () => {
  test("are validated under the base path, and wherever else they are mounted", async () => {
    expect(api.basePath).toBe("/v2");
    for (const basePath of ["/v2", "", "/else/where"]) {
      const { post } = await serve({ ...api, basePath });
      expect((await post("/notes", note)).status).toBe(204);
      expect((await post("/notes", {})).status).toBe(400);
    }
  });

  test("leave an unknown path to the next middleware, and name the methods of a known one", async () => {
    const app = express();
    const { send, post, seen } = await serve(api, {}, app);
    app.use((_, res) => res.status(404).send("next"));
    for (const path of ["/other", "/NOTES", "/notes/", "//notes"]) expect((await post(path, {})).body).toBe("next");
    const wrong = await send("/notes", { method: "DELETE" });
    expect([wrong.status, wrong.body.kind, wrong.headers.get("allow")]).toEqual([
      405,
      "method_not_allowed",
      "POST, PUT",
    ]);
    expect(seen).toEqual([]);
  });

  test("need every handler", () => {
    expect(() => api.createRouter({ handlers: { create() {} } })).toThrow("No handler for touch, ping, nothing.");
  });
});

describe("request bodies", () => {
  test.each(["application/json; charset=UTF-8", 'Application/JSON;charset="utf-8";x=1'])("may be %s", async (type) => {
    const { post, seen } = await serve(api);
    await post("/notes?unknown=1", { ...note, unknown: true }, { "content-type": type });
    expect(seen[0].body).toEqual({ ...note, unknown: true });
  });

  test("that are optional may be absent, with or without a content type", async () => {
    const { send, seen } = await serve(api);
    for (const headers of [{}, { "content-type": "application/json" }, { "content-type": "text/html" }]) {
      expect((await send("/notes", { method: "PUT", headers })).status).toBe(204);
    }
    expect(seen.map(({ body }) => body)).toEqual([undefined, undefined, undefined]);
    const wrong = await send("/notes", { method: "PUT", headers: { "content-type": "application/json" }, body: "{}" });
    expect(wrong.status).toBe(400);
  });

  test("are ignored where none is declared", async () => {
    const { post } = await serve(api, { bodyLimit: 2 });
    expect((await post("/ping", "{ not json")).status).toBe(204);
  });

  const nested = (depth) => `{"text":"","x":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
  test.each([
    ["missing", "", {}, 400, "invalid_request"],
    ["null", "null", {}, 400, "invalid_request"],
    ["of the wrong type", '{"text":5}', {}, 400, "invalid_request"],
    ["wrong under a key of the sender's", '{"text":"","tags":{"SECRET":"SECRET"}}', {}, 400, "invalid_request"],
    ["broken", '{"text":SECRET}', {}, 400, "unreadable_body"],
    ["not the gzip they claim", "SECRET", { "content-encoding": "gzip" }, 400, "unreadable_body"],
    ["65 levels deep", nested(65), {}, 400, "unreadable_body"],
    ["100,000 levels deep", nested(100_000), {}, 400, "unreadable_body"],
    ["too large", JSON.stringify({ text: "SECRET".repeat(200_000) }), {}, 413, "body_too_large"],
    ["of another media type", "SECRET", { "content-type": "text/SECRET" }, 415, "unsupported_media_type"],
  ])("that are %s are refused, and not quoted", async (_, body, headers, status, kind) => {
    const { post, seen } = await serve(api);
    const refused = await post("/notes", body, headers);
    expect([refused.status, refused.body.kind, seen]).toEqual([status, kind, []]);
    expect(refused.body.message).not.toMatch(/secret/i);
  });

  test("may nest 64 levels, and are measured after unzipping", async () => {
    const { post, send } = await serve(api, { bodyLimit: 1000 });
    expect((await post("/notes", nested(64))).status).toBe(204);
    const headers = { "content-type": "application/json", "content-encoding": "gzip" };
    const zipped = (text) => send("/notes", { method: "POST", headers, body: gzipSync(JSON.stringify({ text })) });
    expect([(await zipped("a")).status, (await zipped("a".repeat(1000))).status]).toEqual([204, 413]);
  });

  test("are validated when an earlier parser has read them", async () => {
    const { post } = await serve(api, {}, express().use(express.json()));
    expect([(await post("/notes", note)).status, (await post("/notes", { text: 1 })).status]).toEqual([204, 400]);
  });

  test("compile no further validator, however the content type varies", async () => {
    const { post } = await serve(api);
    await post("/notes", note);
    // Ajv makes every validator with the Function constructor.
    const compile = vi.spyOn(globalThis, "Function");
    try {
      await api.warmUp();
      expect(compile).toHaveBeenCalled();
      compile.mockClear();
      const second = await serve(api, { handlers: { create: () => ({ refused: "taken", reason: "" }) } });
      for (let n = 0; n < 20; n++) await second.post("/notes", note, { "content-type": `application/json; n=${n}` });
      expect(compile).not.toHaveBeenCalled();
    } finally {
      compile.mockRestore();
    }
  });
});

describe("answers", () => {
  const answering = (reply, options = {}) => serve(api, { handlers: { create: async () => reply }, ...options });

  test("have a table of codes", () => {
    expect(api.errors.taken).toEqual({ status: 409, type: "conflict" });
    expect(Object.keys(api.operationErrors.create)).toEqual(["bad", "taken", "locked", "internal"]);
  });

  test("send a refusal as its code and type alone", async () => {
    const sent = [];
    const onSend = (what, { res, operationId }) => {
      sent.push({ ...what, operationId });
      res.setHeader("X-Why", what.reason);
    };
    const { post } = await answering({ refused: "taken", reason: "It exists.", headers: { "X-A": "b" } }, { onSend });
    const { status, body, headers } = await post("/notes", note);
    expect([status, body]).toEqual([409, { code: "taken", type: "conflict" }]);
    expect([headers.get("x-a"), headers.get("x-why")]).toEqual(["b", "It exists."]);
    expect(sent).toEqual([{ status: 409, code: "taken", reason: "It exists.", operationId: "create" }]);
  });

  test("may be JSON's null or a JSON string", async () => {
    for (const body of [null, "text"]) {
      const { send } = await serve(api, { handlers: { nothing: () => ({ status: 200, body }) } });
      expect(await send("/null")).toMatchObject({ status: 200, body });
    }
  });

  const headers = { "X-Left": 3 };
  test.each([
    [{ status: 200, body: {} }, "the status is not declared"],
    [{ status: 201, headers, body: { id: "1" } }, "body/id must be integer"],
    [{ status: 201, headers }, "the body is missing"],
    [{ status: 201, body: { id: 1 } }, "header/X-Left is required"],
    [{ status: 201, body: { id: 1 }, headers: { "x-left": "many" } }, "header/X-Left must be integer"],
    [{ status: 204, body: {} }, "no body is declared"],
    [{ status: 500, body: { code: "taken" } }, "body/code must be equal to"],
    [{ refused: "teapot", reason: "" }, "create does not declare the code teapot"],
    [{ refused: "constructor", reason: "" }, "does not declare the code"],
    [undefined, "returned no answer"],
  ])("outside the spec are not sent: %j", async (reply, problem) => {
    const onSend = vi.fn();
    const { status, body } = await (await answering(reply, { onSend })).post("/notes", note);
    expect([status, body.kind, onSend.mock.calls.length]).toEqual([500, "invalid_response", 1]);
    expect(body.message).toContain(problem);
  });

  test("that cannot be written become an exception, with none of their headers", async () => {
    const { post } = await answering({ status: 204, headers: { "X-A": "a", "X-B": "line\nbreak" } });
    const { body, headers } = await post("/notes", note);
    expect([body.kind, headers.get("x-a")]).toEqual(["exception", null]);
  });

  test("to a fault default to JSON that hides a bug's message", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const bug = new Error("SECRET");
    const { post } = await serve(api, { onFault: undefined, handlers: { create: () => Promise.reject(bug) } });
    expect((await post("/notes", {})).body).toEqual({
      code: "invalid_request",
      message: expect.stringContaining("body/text"),
    });
    expect((await post("/notes", note)).body).toEqual({ code: "exception", message: "The server failed to answer." });
    expect(logged).toHaveBeenCalledWith(expect.any(String), bug);
    logged.mockRestore();
  });

  test("from onFault are held to the operation's codes, once", async () => {
    const onFault = vi.fn(({ kind }) => ({ refused: kind === "invalid_response" ? "internal" : "bad", reason: "" }));
    const { post } = await serve(api, { onFault, handlers: { ping: () => Promise.reject(new Error()) } });
    expect((await post("/notes", {})).body).toEqual({ code: "bad", type: "bad_request" });
    expect(await post("/ping", "")).toMatchObject({ status: 500, body: { code: "internal" } });
    expect(onFault.mock.calls.map(([fault]) => fault.kind)).toEqual([
      "invalid_request",
      "exception",
      "invalid_response",
    ]);
  });
});

describe("around", () => {
  test("sees the body before any check, and the answer before it is sent", async () => {
    const log = [];
    const around = async ({ req, res }, proceed) => {
      log.push(req.body);
      log.push((await proceed()).status, res.headersSent);
      return { status: 502, body: "<html>", headers: { "Content-Type": "text/html" } };
    };
    const { status, body, headers } = await (await serve(api, { around })).post("/notes", { text: 1 });
    expect(log).toEqual([{ text: 1 }, 400, false]);
    expect([status, body, headers.get("content-type")]).toEqual([502, "<html>", "text/html"]);
  });

  test("may drop the connection, throw, or refuse with a declared code only", async () => {
    const onSend = vi.fn();
    const dropping = await serve(api, { onSend, around: async ({ req }) => void req.socket.destroy() });
    await expect(dropping.post("/notes", note)).rejects.toThrow("fetch failed");
    expect(onSend).not.toHaveBeenCalled();
    const kindOf = async (around) => (await (await serve(api, { around })).post("/notes", note)).body;
    expect(await kindOf(() => Promise.reject(new Error()))).toMatchObject({ kind: "exception" });
    expect(await kindOf(async () => ({ refused: "teapot", reason: "" }))).toMatchObject({ kind: "invalid_response" });
    expect(await kindOf(async () => ({ refused: "locked", reason: "" }))).toMatchObject({ code: "locked" });
  });
});
