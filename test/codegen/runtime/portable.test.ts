import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { expect, test } from "vitest";
import { compile } from "../compiler.js";
import { answer, done, filesIn, generated, integer, object, ref, specOf, string, takes } from "../support.js";

const long = { ...integer, format: "int64" };
const gives = (operationId, response) => ({ operationId, responses: { 200: response } });
const row = { schema: ref("Row") };
const spec = specOf(
  {
    "get /rows/{id}": {
      ...gives("row", { description: "", content: { "text/plain": row, "application/json": row } }),
      security: [{ token: [], flag: [] }],
      parameters: [
        { name: "id", in: "path", required: true, schema: long },
        { name: "filter", in: "query", style: "deepObject", schema: object({ age: object({ gte: integer }) }) },
      ],
    },
    "post /login": {
      operationId: "login",
      servers: [{ url: "/auth" }],
      ...takes(object({ name: string }), "multipart/form-data"),
      responses: { 204: { ...done[204], headers: { "Set-Cookie": { required: true, schema: string } } } },
    },
    "get /feed": gives("feed", answer(string, "text/event-stream")),
    "get /file": gives("file", answer({}, "application/zip")),
  },
  {
    securitySchemes: {
      token: { type: "http", scheme: "bearer" },
      flag: { type: "apiKey", in: "cookie", name: "flag" },
    },
    schemas: {
      Row: object(
        {
          id: long,
          name: string,
          parent: { ...long, type: ["integer", "null"] },
          at: { ...string, format: "date-time" },
          rows: { type: "array", items: ref("Row") },
        },
        ["id"],
      ),
    },
  },
);

const program = `
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import express = require("express");
import { allowUndeclared, createApiClient, createStreamClient, readEvents } from "./out/client.js";
import { createRouter, type Handler, type Reply, undeclared } from "./out/server.js";

const users = new Map([["t", { name: "ada" }]]);
const router = createRouter<{ token: { name: string } | undefined; flag: boolean }>({
  security: { token: (token) => (token === "old" ? { status: 403 } : users.get(token)), flag: (text) => text === "on" },
  handlers: {
    row: ({ params: { id }, query, credentials }) => {
      const admitted: [string, true] = [credentials.token.name, credentials.flag];
      if (query.filter?.age?.gte !== 5) return undeclared(404, { detail: "None." });
      return { status: 200, body: { id, name: admitted[0], parent: null, rows: [{ id, at: new Date(0) }] } };
    },
    login: () => ({ status: 204, headers: { "Set-Cookie": ["a=1", "b=2"] } }),
    feed: () => ({ status: 200, body: (async function* () { yield { data: "first" }; })() }),
    file: () => ({ status: 200, body: Readable.from(["bytes"]) }),
  },
});

// @ts-expect-error an undeclared status by accident
export const missing: Handler<"row"> = () => ({ status: 404 });
// @ts-expect-error a Date for a string that is no date
export const named: Reply<"row"> = { status: 200, body: { id: 1n, name: new Date() } };
// @ts-expect-error a number for an int64
export const rounded: Reply<"row"> = { status: 200, body: { id: 1 } };
// @ts-expect-error a stream for JSON
export const streamed: Reply<"row"> = { status: 200, body: Readable.from([]) };
// @ts-expect-error events for a download
export const events: Reply<"file"> = { status: 200, body: (async function* () { yield { data: "" }; })() };

const server = createServer(express().use(router)).listen(0, "127.0.0.1", async () => {
  const baseUrl = "http://127.0.0.1:" + (server.address() as AddressInfo).port;
  const api = createApiClient({ baseUrl, headers: { authorization: "Bearer t", cookie: "flag=on" } });
  const path = { id: 9007199254740993n };
  const { data } = await api.row({ params: { path, query: { filter: { age: { gte: 5 } } } } });
  const at: string | undefined = data.rows?.[0]?.at;
  const none = await allowUndeclared(api.row({ params: { path } }));
  const id: bigint = none.ok ? none.data.id : data.id;
  console.log(String(id), data.name, at, none.status === 404 && none.error);
  for await (const event of readEvents((await createStreamClient({ baseUrl }).feed()).data)) console.log(event.data);
  server.close();
});
`;

const OLD_PROJECT = {
  target: ts.ScriptTarget.ES2020,
  lib: ["lib.es2020.d.ts"],
  module: ts.ModuleKind.CommonJS,
  esModuleInterop: false,
  verbatimModuleSyntax: false,
  erasableSyntaxOnly: false,
  noUnusedLocals: true,
};

test("every part compiles and runs with an ES2020 lib, as CommonJS without esModuleInterop", async () => {
  const { folder } = await generated(spec, { "main.ts": program, "package.json": {} }, { bigint: true });
  expect(compile([join(folder, "main.ts")], OLD_PROJECT)).toEqual([]);

  for (const [name, text] of Object.entries(filesIn(folder)).filter(([name]) => name.endsWith(".ts"))) {
    writeFileSync(join(folder, name.replace(/ts$/, "js")), ts.transpile(text, OLD_PROJECT));
  }
  const { stdout } = await promisify(execFile)(process.execPath, [join(folder, "main.js")], { env: { NO_COLOR: "1" } });
  expect(stdout).toBe("9007199254740993 ada 1970-01-01T00:00:00.000Z { detail: 'None.' }\nfirst\n");

  const inBrowser = { ...OLD_PROJECT, lib: ["lib.es2020.d.ts", "lib.dom.d.ts"], types: [] };
  expect(compile([join(folder, "out/client.ts")], inBrowser)).toEqual([]);
});

const parameter = (location, schema = string) => ({ parameters: [{ name: "a", in: location, schema }] });
const PARAMETERS = ["read-parameters", "write-parameters", "write-values", "parameter-styles"];
const PAIRS = ["read-pairs", "write-pairs"];
const COERCION = ["coerce-strings", "convert-by-schema"];
const FORM = ["read-form", "write-form", "write-values", "parameter-styles", ...PAIRS, ...COERCION];

test.each([
  ["a header", parameter("header"), PARAMETERS],
  ["a number in a header", parameter("header", integer), [...PARAMETERS, ...COERCION]],
  ["a query", parameter("query"), [...PARAMETERS, ...PAIRS]],
  ["a cookie", parameter("cookie"), [...PARAMETERS, "read-cookie"]],
  ["a form", takes(object({ a: string }), "application/x-www-form-urlencoded"), FORM],
  [
    "multipart",
    takes(object({ a: string }), "multipart/form-data"),
    [...FORM, "read-multipart", "write-multipart", "upload-types"],
  ],
  ["a day", { responses: { 200: answer({ type: "string", format: "date" }) } }, ["write-dates", "convert-by-schema"]],
])("only a spec with %s is given the files for it", async (_, operation, added) => {
  const namesFor = async (each) =>
    Object.keys(filesIn((await generated(specOf({ "post /a": each }))).out)).map((name) => basename(name, ".ts"));
  const forJson = await namesFor(takes(object({ id: integer })));
  expect(forJson.filter((name) => /bigint|brackets|events|base-url/.test(name))).toEqual([]);
  expect((await namesFor(operation)).filter((name) => !forJson.includes(name)).sort()).toEqual(added.toSorted());
});
