import express from "express";
import { describe, expect, test } from "vitest";
import { answer, done, integer, listen, load, object, project, ref, serve, specOf, string } from "../support.js";

const dated = (format) => ({ ...string, format });
const gives = (operationId, response) => ({ operationId, responses: { 200: response } });
const several = (types) => ({
  description: "",
  content: Object.fromEntries(Object.entries(types).map(([type, schema]) => [type, { schema }])),
});
const row = object({ at: dated("date-time"), days: { type: "array", items: dated("date") }, id: integer });
const spec = specOf(
  {
    "get /row": {
      ...gives("row", { ...answer(ref("Row")), headers: { "X-At": { schema: dated("date-time") } } }),
      parameters: [{ name: "n", in: "query", schema: integer }],
    },
    "get /bare": gives("bare", { description: "" }),
    "get /free": gives("free", answer({})),
    "get /both": gives("both", several({ "application/json": {}, "application/octet-stream": {} })),
    "get /bytes": gives("bytes", answer(dated("byte"), "*/*")),
    "get /text": gives("text", answer(string, "*/*")),
    "get /dotnet": gives("dotnet", several({ "text/plain": ref("Row"), "application/json": ref("Row") })),
    "head /text": { operationId: "peek" },
    "post /login": {
      operationId: "login",
      responses: {
        204: { ...done[204], headers: { "Set-Cookie": { required: true, schema: { ...string, pattern: "^\\w=" } } } },
      },
    },
    "post /files": { operationId: "upload", servers: [{ url: "/bulk" }] },
    "post /beta": { operationId: "beta", servers: [{ url: "/v1/next" }] },
    "post /far": { operationId: "far", servers: [{ url: "https://upload.invalid/v1" }] },
  },
  { schemas: { Row: row } },
  { servers: [{ url: "/v1" }] },
);
const api = await load(spec);
let reply: unknown;
const { client, url, faults } = await serve(api, {
  handlers: { row: () => reply, free: () => reply, bare: () => reply, login: () => reply },
});
const answering = (given) => {
  reply = given;
  return client;
};

/** A server that knows nothing of the spec. */
let canned = [];
const baseUrl = await listen((_, res) => res.writeHead(200, { "content-type": canned[0] }).end(canned[1]));
const foreign = (type, body) => {
  canned = [type, body];
  return api.createApiClient({ baseUrl });
};
const PNG = new Uint8Array([0x89, 0x50, 0xff, 0x00]);

describe("a Date", () => {
  const at = new Date("2024-02-29T10:00:00Z");

  test("is sent as its text, in a body, behind toJSON and in a header", async () => {
    const body = { toJSON: () => ({ at, days: [new Date("2024-03-01"), new Date(2024, 2, 2)], id: undefined }) };
    const { data, response } = await answering({
      status: 200,
      body,
      headers: { "X-At": at, "Last-Modified": at },
    }).row();
    expect(data).toEqual({ at: "2024-02-29T10:00:00.000Z", days: ["2024-03-01", "2024-03-02"] });
    expect(["x-at", "last-modified"].map((name) => response.headers.get(name))).toEqual([
      data.at,
      "Thu, 29 Feb 2024 10:00:00 GMT",
    ]);
  });

  test.each([
    [{ days: [new Date(12_345)] }, 'must match format "date"'],
    [{ at: new Date("never") }, "Invalid Date cannot be sent"],
    [{ other: Number.NaN }, "NaN cannot be sent"],
    [{ other: new Map([[1, 2]]) }, "cannot be sent"],
    [{ id: 2 ** 53 }, "cannot hold"],
  ])("or another value that would change on its way is a 500: %o", async (body, cause) => {
    await expect(answering({ status: 200, body }).row()).rejects.toMatchObject({ status: 500 });
    expect(`${faults.at(-1).message} ${faults.at(-1).cause}`).toContain(cause);
  });
});

test("an Error as a body is its own properties", async () => {
  const body = Object.assign(new Error("hidden"), { id: 1 });
  expect((await answering({ status: 200, body }).row()).data).toEqual({ id: 1 });
});

test("HEAD is answered as GET is, unless the spec has its own", async () => {
  answering({ status: 200, body: { id: 1 } });
  const head = (path) => fetch(url + path, { method: "HEAD" });
  const { status, headers } = await head("/row");
  expect([status, headers.get("content-length"), headers.get("content-type")]).toEqual([
    200,
    "8",
    "application/json; charset=utf-8",
  ]);
  expect([(await head("/row?n=x")).status, (await head("/text")).status, (await head("/login")).status]).toEqual([
    400, 204, 405,
  ]);
  expect((await fetch(`${url}/row`, { method: "PUT" })).headers.get("allow")).toBe("GET, HEAD");
  expect(await client.peek()).toMatchObject({ ok: true, data: undefined });
});

test("each of several cookies has its line, and is checked", async () => {
  const login = (cookies) => answering({ status: 204, headers: { "Set-Cookie": cookies } }).login();
  const cookies = ["a=1; Expires=Thu, 29 Feb 2024 10:00:00 GMT", "b=2"];
  expect((await login(cookies)).response.headers.getSetCookie()).toEqual(cookies);
  for (const wrong of [["a=1", "wrong"], []]) await expect(login(wrong)).rejects.toMatchObject({ status: 500 });
});

describe("a status that the spec omits", () => {
  test("is answered on request only, and read on request only", async () => {
    const missing = api.undeclared(404, { detail: "None." }, { headers: { "X-A": "b" } });
    const result = await api.allowUndeclared(answering(missing).row());
    expect([result, result.response.headers.get("x-a")]).toMatchObject([
      { ok: false, status: 404, error: { detail: "None." } },
      "b",
    ]);
    await expect(client.row()).rejects.toBeInstanceOf(api.UnexpectedResponseError);
    await expect(answering({ status: 404 }).row()).rejects.toMatchObject({ status: 500 });
  });

  test("is no way round what the spec does declare", async () => {
    await expect(answering(api.undeclared(200, { id: "1" })).row()).rejects.toMatchObject({ status: 500 });
    await expect(api.allowUndeclared(foreign("text/html", "<p>").row())).rejects.toThrow("not application/json");
  });

  test("may be the skeleton's own 400", async () => {
    const call = () => client.row({ params: { query: { n: "x" } } });
    await expect(call()).rejects.toThrow(/row answered 400.*query\/n must be integer/);
    expect(await api.allowUndeclared(call())).toMatchObject({ status: 400, error: { kind: "invalid_request" } });
  });

  test("has siblings: a body or a content type that it omits", async () => {
    expect(await (await answering(api.undeclared(200, { id: 1 })).bare()).response.json()).toEqual({ id: 1 });
    const { body, response } = await answering(api.undeclared(200, PNG, { contentType: "image/png" }))
      .free()
      .catch((error) => error);
    expect([body, new Uint8Array(await response.arrayBuffer())]).toEqual([PNG, PNG]);
  });
});

describe("the client", () => {
  test.each([
    ["both", "image/png", PNG, PNG],
    ["both", "text/csv", "1", new Uint8Array([49])],
    ["both", "application/json", "1", 1],
    ["bytes", "image/png", PNG, PNG],
    ["text", "text/plain; charset=iso-8859-1", new Uint8Array([0xe9]), "é"],
    ["dotnet", "text/plain", '{"id":1}', { id: 1 }],
    ["free", "application/json", '["9007199254740993",1e21]', ["9007199254740993", 1e21]],
  ])("reads %s under %s, and keeps the bytes", async (id, type, sent, data) => {
    const result = await foreign(type, sent)[id]();
    expect([result.data, result.response.url]).toEqual([data, `${baseUrl}/${id}`]);
    expect(Buffer.from(await result.response.arrayBuffer())).toEqual(Buffer.from(sent));
  });

  test.each([
    ["row", "application/json", '{"id":9007199254740993}', "a number that JavaScript cannot hold"],
    ["row", "application/json", '{"id":1152921504606846976}', "a number that JavaScript cannot hold"],
    ["text", "image/png", PNG, "a body that is not"],
  ])("throws on %s under %s rather than change it", async (id, type, sent, cause) => {
    const error = await foreign(type, sent)
      [id]()
      .catch((thrown) => thrown);
    expect([error.message, Buffer.from(await error.response.arrayBuffer())]).toEqual([
      expect.stringContaining(cause),
      Buffer.from(sent),
    ]);
  });
});

describe("an operation with a server of its own", () => {
  test("is called and served there, and nowhere else", async () => {
    const app = express();
    const { client, url, post } = await serve(api, {}, app);
    await serve({ ...api, basePath: "/bulk" }, { basePath: "/bulk" }, app);
    const pathOf = async (call) => new URL((await call).response.url).pathname;
    expect([await pathOf(client.upload()), await pathOf(client.beta())]).toEqual(["/bulk/files", "/v1/next/beta"]);
    expect([(await post("/files", "")).status, (await post("/../bulk/login", "")).status]).toEqual([404, 404]);
    await expect(client.far()).rejects.toThrow("Give this call its baseUrl");
    expect(await pathOf(client.far({ baseUrl: url }))).toBe("/v1/far");
  });

  test("is named by generate", async () => {
    const { report } = await project(spec, {}, { runtimeOf: "." }).run();
    expect(report.filter((line) => line.includes("own server"))).toEqual([
      expect.stringMatching(/^upload .*basePath: "\/bulk"/),
      'beta has its own server, at "/v1/next".',
      expect.stringMatching(/^far .*each call needs a baseUrl/),
    ]);
  });
});
