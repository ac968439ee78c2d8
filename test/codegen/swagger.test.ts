import { expect, test } from "vitest";
import { openMock } from "../../codegen/mock/mock.js";
import { Files } from "../../codegen/spec/place.js";
import { readSpec } from "../../codegen/spec/read.js";
import { diff } from "./diffing.js";
import { answer, done, integer, listen, load, object, project, ref, serve, specOf, string, takes } from "./support.js";

const swaggerOf = (operations, top = {}) => {
  const { openapi, components, ...spec } = specOf(operations);
  return { swagger: "2.0", ...spec, ...top };
};
const list = (name, place, collectionFormat?) => ({ name, in: place, type: "array", items: integer, collectionFormat });
const pet = { $ref: "#/definitions/model.Pet" };

test("it compares as equal to the same API in OpenAPI 3", async () => {
  const old = swaggerOf(
    {
      "put /pets/{id}": {
        security: [{ "Basic Auth": [] }, { oauth: ["write"] }],
        schemes: ["https"],
        responses: { 200: { description: "", schema: pet }, 404: { $ref: "#/responses/Missing" } },
      },
    },
    {
      host: "localhost:8080",
      basePath: "/v1",
      definitions: { "model.Pet": object({ name: { ...string, "x-nullable": true } }, ["name"]) },
      parameters: { pet: { name: "pet", in: "body", required: true, schema: pet } },
      responses: { Missing: { description: "", schema: string, headers: { "X-Left": integer } } },
      securityDefinitions: { "Basic Auth": { type: "basic" }, oauth: { type: "oauth2", flow: "application" } },
    },
  );
  old.paths["/pets/{id}"].parameters = [{ name: "id", in: "path", ...integer }, { $ref: "#/parameters/pet" }];
  const next = specOf(
    {
      "put /pets/{id}": {
        security: [{ "Basic Auth": [] }, { oauth: ["write"] }],
        parameters: [{ name: "id", in: "path", required: true, schema: integer }],
        ...takes(ref("model.Pet")),
        responses: {
          200: answer(ref("model.Pet")),
          404: { ...answer(string), headers: { "X-Left": { schema: integer } } },
        },
      },
    },
    {
      schemas: { "model.Pet": object({ name: { type: ["string", "null"] } }, ["name"]) },
      securitySchemes: { "Basic Auth": { type: "http", scheme: "basic" }, oauth: { type: "oauth2", flows: {} } },
    },
    { servers: [{ url: "/v1" }] },
  );
  expect(await diff(old, next)).toEqual({ code: 0, out: expect.stringMatching(/^No change/), errors: "" });
});

test("lists, forms, files and an Authorization parameter are read as 2.0 sends them", async () => {
  const form = [list("csv", "formData"), list("multi", "formData", "multi"), { name: "n", in: "formData", ...integer }];
  const api = await load(
    swaggerOf(
      {
        "get /lists": {
          parameters: [
            ...["ssv", "pipes", "multi"].map((format) => list(format, "query", format)),
            list("csv", "query"),
            list("x-ids", "header", "csv"),
            { name: "Authorization", in: "header", required: true, ...string },
          ],
        },
        "post /form": { consumes: ["application/x-www-form-urlencoded", "multipart/form-data"], parameters: form },
        "post /upload": { parameters: [{ name: "file", in: "formData", type: "file", required: true }] },
      },
      { basePath: "/api/", consumes: ["application/json"] },
    ),
  );
  const { send, seen, client } = await serve(api);
  const headers = { "x-ids": "1,2", authorization: "t" };
  expect((await send("/lists")).status).toBe(400);
  await send("/lists?csv=1,2&ssv=1%202&pipes=1|2&multi=1&multi=2", { headers });
  expect(seen.pop().query).toEqual({ csv: [1, 2], ssv: [1, 2], pipes: [1, 2], multi: [1, 2] });
  await client.getLists({ headers: { Authorization: "t" } });
  expect(seen.pop().headers).toEqual({ Authorization: "t" });

  await send("/form", { method: "POST", body: new URLSearchParams("csv=1,2&multi=1&multi=2&n=3") });
  expect(seen.pop().body).toEqual({ csv: [1, 2], multi: [1, 2], n: 3 });
  const multipart = (name, value) => {
    const body = new FormData();
    body.append(name, value);
    return { method: "POST", body };
  };
  await send("/form", multipart("csv", "1,2"));
  expect(seen.pop().body).toEqual({ csv: "1,2" });
  await send("/upload", multipart("file", new File(["hello"], "a.txt")));
  expect(await seen.pop().body.file.text()).toBe("hello");
  expect((await send("/upload", multipart("other", "x"))).status).toBe(400);
});

const SPLIT = {
  "paths.yaml": "/a:\n  get:\n    responses:\n      200: { $ref: 'parts.yaml#/ok' }\n",
  "parts.yaml": [
    "ok:",
    "  description: ok",
    "  schema: { $ref: 'api.yaml#/definitions/A' }",
    "  examples: { application/json: { id: 7, note: null }, other: 1 }",
  ].join("\n"),
  "a.yaml": "properties:\n  id: { type: integer }\n  note: { type: string, x-nullable: true }\n",
};
const ROOT = "swagger: 2.0\nbasePath: /v1\npaths: { $ref: paths.yaml }\ndefinitions:\n  A: { $ref: a.yaml }\n";

test("a split spec with an unquoted version is mocked with its example, and each of its files is watched", async () => {
  const { spec, folder } = project(ROOT, SPLIT);
  const url = await listen((await openMock({ spec })).app);
  expect(await (await fetch(`${url}/v1/a`)).json()).toEqual({ id: 7, note: null });
  const files = new Files();
  await readSpec(spec, files, {});
  expect([...files.versions.keys()].sort()).toEqual(
    ["a", "api", "parts", "paths"].map((name) => `${folder}/${name}.yaml`),
  );
});

test("a problem in another file names its line there", async () => {
  const { problems } = await project(ROOT, { ...SPLIT, "a.yaml": "properties:\n  id:\n    type: int\n" }).run();
  expect(problems[0]).toMatch(/\/a\.yaml:3:5: "int" is not a type/);
});

test.each([
  ["a body's schema", "parameters:\n- name: b\n  in: body\n  schema:\n    type: int", 10, '"int" is not a type'],
  [
    "a parameter after the body",
    "parameters:\n- { name: b, in: body }\n- { name: q, in: query, type: int }",
    8,
    '"int"',
  ],
  ["a form's field", "parameters:\n- name: f\n  in: formData\n  type: int", 9, '"int" is not a type'],
  ["a response's schema", "responses:\n  200:\n    schema:\n      $ref: '#/definitions/None'", 9, "points to nothing"],
  ["a missing parameter", "parameters:\n- $ref: '#/parameters/none'", 7, "points to nothing"],
  ["a remote response", "responses:\n  200: { $ref: 'http://127.0.0.1:9/a' }", 7, "nothing is fetched"],
  ["tabs in a query", "parameters:\n- { name: q, in: query, type: array, collectionFormat: tsv }", 7, "tsv"],
  ["a misspelt format", "parameters:\n- { name: q, in: query, type: array, collectionFormat: cvs }", 7, "cvs"],
  ["two bodies", "parameters:\n- { name: a, in: body }\n- { name: b, in: body }", 8, "only one body"],
  ["tabs in a form", "parameters:\n- { name: q, in: formData, type: array, collectionFormat: tsv }", 7, "tsv"],
  ["a list of lists", "parameters:\n- { name: q, in: query, type: array, items: { type: array } }", 7, "of lists"],
  ["a body beside a form", "parameters: [{ name: b, in: body }, { name: f, in: formData }]", 5, "exclude"],
  ["a repeated key", "parameters:\n- { name: q, in: query, type: string, type: string }", 7, "is repeated"],
  ["an unknown scheme", "security: [{ key: [] }]", 6, "not in securityDefinitions"],
  ["a misspelt field", "securty: []", 6, "not allowed here"],
])("a problem in %s names its line, and is that operation's alone", async (_, body, line, cause) => {
  const text = `swagger: "2.0"\npaths:\n  /a:\n    get: {}\n    post:\n${body.replace(/^/gm, "      ")}\n`;
  const { spec, leftOut } = await readSpec(project(text).spec, new Files(), { lenient: true });
  expect(spec.operations.map(({ id }) => id)).toEqual(["getA"]);
  expect(leftOut.map(({ id, cause }) => [id, cause.message])).toEqual([
    ["postA", expect.stringMatching(new RegExp(`api.yaml:${line}:\\d+: .*${cause}`))],
  ]);
});

test("a shared response takes each operation's types, and a download needs none", async () => {
  const responses = { 200: { $ref: "#/responses/Text" } };
  const swagger = swaggerOf(
    {
      "get /a": { responses },
      "get /b": { responses, produces: ["text/csv"] },
      "get /c": { responses: { 200: { schema: { type: "file" } }, ...done } },
    },
    { responses: { Text: { description: "", schema: string } } },
  );
  const { spec } = await readSpec(project(swagger).spec, new Files(), {});
  expect(spec.operations.map(({ responses }) => responses[0].content)).toMatchObject([
    [{ type: "application/json", kind: "json" }],
    [{ type: "text/csv", kind: "text" }],
    [{ type: "*/*", kind: "binary" }],
  ]);
});

test("a download's error is JSON, and its file is not", async () => {
  const responses = { 200: { description: "", schema: { type: "file" } }, 400: { description: "", schema: pet } };
  const parameters = [{ name: "year", in: "query", required: true, ...integer }];
  const spec = swaggerOf(
    { "get /report": { produces: ["application/pdf"], parameters, responses } },
    { definitions: { "model.Pet": object({ message: string }, ["message"]) } },
  );
  const url = await listen((await openMock({ spec: project(spec).spec })).app);
  expect(await (await fetch(`${url}/report`)).json()).toEqual({ message: expect.stringContaining("year") });
  expect(await (await fetch(`${url}/report?year=1`)).text()).toMatch(/^%PDF/);
});
