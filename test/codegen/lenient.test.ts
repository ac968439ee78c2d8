import { join } from "node:path";
import express from "express";
import { expect, test } from "vitest";
import { compile } from "./compiler.js";
import { filesIn, generated, listen, load, project, specOf, string } from "./support.js";

/** Each line with a comment has one problem, and the comment names the operations that it leaves out. */
const text = `openapi: 3.0.3
host: api.example.com # -
paths:
  /ping: { get: { operationId: ping, summary: null, responses: { 204: {} } } }
  /users/{id}:
    parameters: [{ name: id, in: path, required: true, allowEmptyValue: false, schema: { type: string } }]
    get: { operationId: user, responses: { 204: {} } }
    put: { operationId: user } # putUsersById
  /users/me:
    get: { operationId: me, security: [{ session: [] }] } # me
  /ping#again: { get: { operationId: again } } # again
  /find?all: { get: { operationId: find } } # find
  /many:
    post:
      operationId: many
      securty: [] # -
      produces: [] # -
      parameters:
        - { name: a, in: query, schema: { type: int } } # many
        - { name: b, in: body, schema: {} } # -
        - { name: "c d", in: header, schema: {} } # -
      responses:
        200: { content: { nothing: {} } } # -
        20: {} # -
  /shared:
    security: [{ key: [] }] # getShared putShared
    get: {}
    put: {}
  /order: { post: { operationId: order, requestBody: { $ref: "#/components/requestBodies/Order" } } }
  /reorder: { post: { operationId: reorder, requestBody: { $ref: "#/components/requestBodies/Order" } } }
  /loop: { get: { operationId: loop, parameters: [{ name: a, in: query, schema: { $ref: "#/components/schemas/Loop" } }] } }
  /keyed: { get: { operationId: keyed, security: [{ key: [] }] } }
  /twice:
    get:
      operationId: twice
      security: [{ token: [] }]
      security: [] # twice
  /gone: { $ref: none.yaml } # all
components:
  securitySchemes:
    token: { type: http, scheme: bearer }
    key: { type: apiKey, in: header } # keyed
  requestBodies:
    Order: { content: { application/json: { schema: { $ref: "#/components/schemas/Order" } } } }
  schemas:
    Sound: { type: string }
    Order: { type: array, items: { $ref: "#/components/schemas/Item" } }
    Item:
      maxProperties: many # order reorder
      properties:
        a: { $ref: "#/nowhere" } # -
        __proto__: {} # -
    Loop: { allOf: [{ $ref: "#/components/schemas/Loop" }] } # loop
    Unused: { pattern: "(" } # -
`;
const marked = text.split("\n").flatMap((line, place) => {
  const names = line.match(/ # (.*)$/)?.[1].split(" ");
  return names ? [{ line: place + 1, names: names.filter((name) => name !== "-") }] : [];
});
const lineOf = (message) => Number(message.match(/api\.yaml:(\d+):\d+: /)?.[1]);
const lenient = { lenient: true };

test("a strict run reports every problem in order, mentions the flag and writes nothing", async () => {
  const { run, folder } = project(text);
  const { problems } = await run();
  expect(problems.slice(0, -1).map(lineOf)).toEqual(marked.map(({ line }) => line));
  expect(problems.at(-1)).toMatch(/^21 problems\. .*--lenient keeps 2 operations and leaves out 13\.$/);
  expect(Object.keys(filesIn(folder))).toEqual(["api.yaml", "package.json"]);
});

test("a lenient run names each operation that it leaves out, with its cause, on every run", async () => {
  const { run, out } = await generated(text, {}, lenient);
  const { report, problems } = await run(true);
  const named = report.slice(report.indexOf("Left out 13 operations:") + 1).slice(0, 13);
  expect(Object.fromEntries(named.map((line) => [line.trim().split(" ")[0], lineOf(line)]))).toEqual(
    Object.fromEntries(marked.flatMap(({ line, names }) => names.map((name) => [name, line]))),
  );
  expect(report).toContainEqual(expect.stringMatching(/:2:1: "host" is not allowed here$/));
  expect(problems).toEqual([]);
  expect(filesIn(out)["types.ts"].match(/^ {8}[A-Z]\w+(?=:)/gm)).toEqual(["        Sound"]);
  expect(compile([join(out, "client.ts")], { types: [] })).toEqual([]);
});

test("a route that was left out is served by nothing: not a template that fits it, nor a later middleware", async () => {
  const api = await load(text, {}, lenient);
  expect(Object.keys(api.operations)).toEqual(["ping", "user"]);
  const done = () => ({ status: 204 });
  const router = api.createRouter({ handlers: { ping: done, user: done } });
  const url = await listen(express().use(router, (_, res) => res.end("unchecked")));
  const statusOf = async (route) => (await fetch(url + route.split(" ")[1], { method: route.split(" ")[0] })).status;
  const routes = [
    "GET /ping",
    "GET /users/7",
    "GET /users/me",
    "PUT /users/7",
    "GET /twice",
    "DELETE /gone",
    "GET /find?all",
  ];
  expect(await Promise.all(routes.map(statusOf))).toEqual([204, 204, 501, 501, 501, 501, 501]);
});

const securitySchemes = { token: { type: "http", scheme: "bearer" } };

test("a misspelt security at the top leaves out the operations that it was to guard", async () => {
  const spec = specOf({ "get /a": {}, "get /b": { security: [] } }, { securitySchemes }, { secruity: [{ token: [] }] });
  expect(Object.keys((await load(spec, {}, lenient)).operations)).toEqual(["getB"]);
});

test.each(["info", "components", "paths"])("so does a security that is indented under %s", async (parent) => {
  const spec = specOf({ "get /a": {}, "get /b": { security: [] } }, { securitySchemes });
  spec[parent].security = [{ token: [] }];
  expect(Object.keys((await load(spec, {}, lenient)).operations)).toEqual(["getB"]);
});

test("an alternative with an undefined scheme is dropped only if that leaves the operation guarded", async () => {
  const [token, unknown] = [{ token: [] }, { unknown: [] }];
  const operations = {
    "get /either": { security: [unknown, token] },
    "get /both": { security: [{ ...unknown, ...token }] },
    "get /optional": { security: [unknown, {}] },
  };
  const spec = specOf(operations, { securitySchemes });
  expect((await project(spec).run()).problems).toHaveLength(4);
  expect((await load(spec, {}, lenient)).operations).toEqual({
    getEither: { method: "GET", path: "/either", security: [["token"]] },
  });
});

test("a lenient run that could keep nothing fails, and leaves the earlier output", async () => {
  const { run, write, out } = await generated(specOf({ "get /a": {} }), {}, lenient);
  const before = filesIn(out);
  write("api.yaml", specOf({ "get /a": { parameters: [{ in: "query", schema: string }] } }));
  expect((await run()).problems).toEqual([
    expect.stringContaining("'name'"),
    expect.stringContaining("nothing to keep"),
  ]);
  expect(filesIn(out)).toEqual(before);
});
