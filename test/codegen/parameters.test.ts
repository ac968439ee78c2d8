import fc from "fast-check";
import { expect, test } from "vitest";
import { integer, load, object, serve, specOf, string } from "./support.js";

const list = (items) => ({ type: "array", items });
const point = object({ x: integer, label: string });
const query = (name, schema, more = {}) => ({ name, in: "query", schema, ...more });
const path = (name, schema, more = {}) => ({ name, in: "path", required: true, schema, ...more });

const spec = specOf({
  "get /search/{term}": {
    operationId: "search",
    parameters: [
      query("q", string),
      query("page[size]", { ...integer, maximum: 100 }),
      query("exact", { type: "boolean" }),
      query("tag", list(string)),
      query("csv", list(string), { explode: false }),
      query("piped", list(integer), { style: "pipeDelimited" }),
      query("spaced", list(integer), { style: "spaceDelimited" }),
      query("deep", object({ x: integer, ids: list(integer) }), { style: "deepObject", explode: true }),
      query("spread", point),
      query("flat", point, { explode: false }),
      query("key", { oneOf: [integer, string] }),
      query("maybe", { anyOf: [integer, { type: "null" }] }),
      query("some", { oneOf: [string, list(string)] }),
      { name: "json", in: "query", content: { "application/json": { schema: object({ points: list(point) }) } } },
      { name: "X-Ids", in: "header", schema: list(integer) },
      { name: "Authorization", in: "header", required: true, schema: string },
      { name: "theme", in: "cookie", schema: string },
    ],
  },
  "get /search/recent": { operationId: "recent" },
  "get /files/{name}.{type}:raw": { operationId: "file", parameters: [path("name", string), path("type", string)] },
  "get /café/{ids}/{label}/{matrix}/{pair}": {
    operationId: "styled",
    parameters: [
      path("ids", list(integer)),
      path("label", list(integer), { style: "label", explode: true }),
      path("matrix", list(integer), { style: "matrix", explode: true }),
      path("pair", point, { explode: true }),
    ],
  },
  "get /needs": {
    operationId: "needs",
    parameters: [{ name: "X-Trace", in: "header", required: true, schema: integer }],
  },
});
spec.paths["/search/{term}"].parameters = [path("term", string), query("q", integer)];
const { client, seen, send } = await serve(await load(spec));

test("whatever the client sends, the handler receives", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a1 ,&=+%/?#[]|.;@é😀"), minLength: 1 });
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
  const pair = fc.record({ x: fc.integer(), label: text }, { noNullPrototype: true });
  const partial = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
  const parameters = fc.record({
    path: fc.record({ term: text.filter((term) => !/^\.\.?$/.test(term)) }),
    query: partial({
      q: fc.oneof(text, fc.constant("")),
      "page[size]": fc.nat(100),
      exact: fc.boolean(),
      tag: some(text),
      csv: some(text),
      piped: some(fc.integer()),
      spaced: some(fc.integer()),
      deep: fc.record({ x: fc.integer(), ids: some(fc.integer()) }),
      spread: pair,
      flat: pair,
      json: fc.record({ points: some(pair) }),
    }),
    header: partial({ "X-Ids": some(fc.integer()) }),
    cookie: partial({ theme: text }),
  });
  const property = fc.asyncProperty(parameters, async (params) => {
    await client.search({ params });
    const got = seen.at(-1);
    expect({ path: got.params, query: got.query, header: got.headers, cookie: got.cookies }).toEqual(params);
  });
  await fc.assert(property, { seed: 2, numRuns: 150 });
});

test("path styles go on the wire as OpenAPI writes them", async () => {
  const params = { path: { ids: [1, 2], label: [3, 4], matrix: [5, 6], pair: { x: 7, label: "a=b" } } };
  await client.styled({ params });
  expect(seen.at(-1).req.url).toBe("/caf%C3%A9/1,2/.3.4/;matrix=5;matrix=6/x=7,label=a%3Db");
  expect(seen.at(-1).params).toEqual(params.path);
});

test.each([
  ["q=ada@example.com+x", { q: "ada@example.com x" }],
  ["page[size]=5&unknown=%zz", { "page[size]": 5 }],
  ["deep[ids]=1&piped=1%7C2", { deep: { ids: [1] }, piped: [1, 2] }],
  ["maybe=0", { maybe: 0 }],
  ["key=12&some=a", { key: 12, some: "a" }],
  ["key=name.yml&some=a&some=b", { key: "name.yml", some: ["a", "b"] }],
])("the query %s is understood", async (text, expected) => {
  expect((await send(`/search/a?${text}`)).status).toBe(204);
  expect(seen.at(-1).query).toEqual(expected);
});

test.each([
  ["/search/a?page[size]=101", "query/page[size] must be <= 100"],
  ["/search/a?page[size]=Infinity", "must be integer"],
  ["/search/a?exact=maybe", "query/exact must be boolean"],
  ["/search/a?maybe=no", "query/maybe must be integer"],
  ["/search/a?q=1&q=2", "q is given more than once"],
  ["/search/a?json={", "json is not valid JSON"],
  ["/search/a?flat=x", "flat has a name without a value"],
  ["/search/%E0%A4", "term has a broken percent-escape"],
  ["/needs", "header/X-Trace is required"],
])("%s is refused", async (url, cause) => {
  expect(await send(url)).toMatchObject({ status: 400, body: { message: expect.stringContaining(cause) } });
});

test("a literal segment wins over a template, and a segment may hold two parameters", async () => {
  await send("/search/r%65cent");
  expect(seen.at(-1).params).toEqual({});
  await send("/files/a.tar.gz:raw");
  expect(seen.at(-1).params).toEqual({ name: "a.tar", type: "gz" });
  for (const url of ["/files/a:raw", "/files/.gz:raw", "/files/a.:raw", "/files/a.b", "/search/"]) {
    expect((await send(url)).status).toBe(404);
  }
});

test("the client refuses a path value that would reach another route", async () => {
  for (const term of ["..", ".", "", undefined]) {
    await expect(client.search({ params: { path: { term } } })).rejects.toThrow(/path parameter/);
  }
});
