import { readFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import { middleware } from "express-openapi-validator";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { answer, integer, listen, load, object, root, serve, specOf, string, takes } from "../support.js";

const list = (items) => ({ type: "array", items });
const query = (name, schema, more = {}) => ({ name, in: "query", schema, ...more });
const note = {
  ...object(
    {
      text: { ...string, maxLength: 5 },
      id: { ...integer, readOnly: true },
      size: { ...integer, default: 1 },
      price: { type: "number", multipleOf: 0.01 },
      at: { ...string, format: "date-time" },
      url: { ...string, format: "url" },
      kind: { enum: ["a", "b"] },
    },
    ["text"],
  ),
  additionalProperties: false,
};
const spec = specOf(
  {
    "get /notes/{id}": {
      operationId: "read",
      parameters: [
        { name: "id", in: "path", required: true, schema: { ...integer, minimum: 1 } },
        query("q", string),
        query("n", integer),
        query("on", { type: "boolean" }),
        query("tag", list(string)),
        query("csv", list(integer), { explode: false }),
        { name: "x-trace", in: "header", schema: integer },
      ],
    },
    "get /search": {
      operationId: "search",
      parameters: [query("deep", object({ x: integer }), { style: "deepObject", explode: true })],
    },
    "post /notes": { operationId: "create", ...takes(note) },
    "get /me": { operationId: "me", security: [{ token: [] }] },
    "post /echo": {
      operationId: "echo",
      ...takes({ type: "object" }),
      responses: { 200: answer(object({ id: integer, secret: { ...string, writeOnly: true } }, ["id"])) },
    },
  },
  { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
);

const inputs = [];
const record = (query, body) => inputs.push({ query: { ...query }, body });
const accept = ({ query, body }) => record(query, body) && { status: 204 };
const { url: ours } = await serve(await load(spec), {
  handlers: { read: accept, search: accept, create: accept, me: accept, echo: ({ body }) => ({ status: 200, body }) },
  security: { token: (token) => token === "good" },
});
const validateSecurity = { handlers: { token: (req) => req.headers.authorization === "Bearer good" } };
const theirs = await listen(
  express()
    .use(express.json(), middleware({ apiSpec: spec, validateResponses: true, validateSecurity }))
    .post("/echo", (req, res) => res.json(req.body))
    .use((req, res) => record(req.query, req.body) && res.status(204).end())
    .use((error, _req, res, _next) => res.status(error.status ?? 500).end()),
);

const post = (path, body, type = "application/json") => [
  path,
  { method: "POST", headers: { "content-type": type }, body: typeof body === "string" ? body : JSON.stringify(body) },
];
const create = (fields) => post("/notes", { text: "a", size: 2, ...fields });
const get = (path, headers = {}) => [path, { headers }];

async function outcomeOf(base, [path, init]) {
  inputs.length = 0;
  const { status } = await fetch(base + path, init);
  return { status, input: inputs[0] };
}

test("the skeleton and the library's public middleware differ only where that is intended", async () => {
  const alike = [
    [204, get("/notes/1?q=a%20b&n=-5&on=true&tag=a&tag=b&csv=1,2", { "x-trace": "7" })],
    [204, get("/notes/1?tag=a")],
    ...["/notes/0", "/notes/x", "/notes/1?n=1.5", "/notes/1?on=yes", "/notes/1?csv=1,x"].map((url) => [400, get(url)]),
    [400, get("/notes/1?q=a&q=b")],
    [204, get("/search?deep[x]=1")],
    [400, get("/search?deep[x]=y")],
    [400, get("/notes/1", { "x-trace": "x" })],
    [404, get("/other")],
    [405, get("/notes")],
    [204, create({ at: "2024-02-29T10:00:00Z", url: "https://example.com/a", kind: "b", price: 2 })],
    ...[{ text: undefined }, { text: "too long" }, { size: "2" }, { more: 1 }, { kind: "c" }, { at: "today" }].map(
      (fields) => [400, create(fields)],
    ),
    [400, post("/notes", "{")],
    [415, post("/notes", "a", "text/plain")],
    [204, get("/me", { authorization: "Bearer good" })],
    [401, get("/me", { authorization: "Bearer bad" })],
    [401, get("/me")],
    [200, post("/echo", { id: 1 })],
    ...[{}, { id: "1" }, { id: 1, secret: "a" }].map((body) => [500, post("/echo", body)]),
  ];
  // The skeleton's status, the library's, and the request.
  const intended = {
    "an unknown query parameter passes, as OpenAPI does not forbid it": [204, 400, get("/notes/1?utm=a")],
    "an empty string is a value": [204, 400, get("/notes/1?q=")],
    "a bare @ is what browsers send": [204, 400, get("/notes/1?q=a@b")],
    "hexadecimal is no integer": [400, 204, get("/notes/1?n=0x10")],
    "a space is no integer": [400, 204, get("/notes/1?n=%20")],
    "an integer is not rounded": [400, 204, get("/notes/9007199254740993")],
    "nor is one in a body": [400, 204, post("/notes", '{"text":"a","size":9007199254740993}')],
    "HEAD is answered as GET is": [204, 405, ["/notes/1", { method: "HEAD" }]],
    "a read-only property may be sent back": [204, 400, create({ id: 1 })],
    "cents are multiples of 0.01": [204, 400, create({ price: 19.99 })],
    "localhost is a URL": [204, 400, create({ url: "http://localhost:3000/a" })],
    "an absent object is not made up as {}": [204, 204, get("/search")],
    "a default is not filled in, so the handler's input differs": [204, 204, post("/notes", { text: "a" })],
  };

  for (const [status, request] of alike) {
    const outcome = await outcomeOf(ours, request);
    expect({ request, ...outcome }).toEqual({ request, ...(await outcomeOf(theirs, request)) });
    expect({ request, status: outcome.status }).toEqual({ request, status });
  }
  for (const [why, [skeleton, library, request]] of Object.entries(intended)) {
    const outcomes = [await outcomeOf(ours, request), await outcomeOf(theirs, request)];
    expect([why, ...outcomes.map(({ status }) => status)]).toEqual([why, skeleton, library]);
    expect(outcomes[0]).not.toEqual(outcomes[1]);
  }
});

test("no underscore member of the library is used", () => {
  expect(readFileSync(join(root, "codegen/runtime/server/validator.ts"), "utf8")).not.toMatch(/\b_[a-z]/i);
});

const MODULE = "express-openapi-validator/dist/middlewares/openapi.request.validator.js";
afterEach(() => vi.doUnmock(MODULE));
// Or later files would get the skeleton that failed to load.
afterAll(() => void vi.resetModules());

const validating = (validate) => ({
  RequestValidator: class {
    validate = validate;
  },
});
test.each([
  ["has no such class", { RequestValidator: undefined }],
  ["passes everything", validating((_req, _res, next) => next())],
  ["reports through next", validating((_req, _res, next) => next(new Error("bad")))],
  ["fails in another way", validating(() => JSON.parse("{"))],
])("a version that %s is named in one line at load", async (_, library) => {
  vi.resetModules();
  vi.doMock(MODULE, () => library);
  const error = await import("../../../codegen/runtime/server/skeleton.js").catch((thrown) => thrown);
  expect(error.stack).toMatch(/^.*cannot drive the installed express-openapi-validator: install version ~5\.6.*$/);
});
